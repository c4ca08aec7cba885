# A thin wrapper around the pins. Only the pip route, `make`, is tested.
name: paperkit
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .

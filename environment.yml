# A thin wrapper around the pins. Only the pip route, `make`, is tested.
name: paperkit
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15  # the pins have no wheels beyond
  - pip
  - pip:
      - -r requirements.txt
      - -e .

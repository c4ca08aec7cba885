# Once this environment is active, the make targets use it:
#   conda env create -f environment.yml && conda activate paperkit
name: paperkit
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.14
  - make>=4.3
  # The library
  - clarabel>=0.10
  - cvxpy>=1.6
  - joblib>=1.4
  - matplotlib-base>=3.9
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2.2
  - qdldl-python>=0.1.7.post2
  - scipy>=1.13
  - tqdm>=4.66
  # The notebooks
  - ipywidgets>=8.1
  - jupyter>=1.1
  - jupytext>=1.19
  - nbval>=0.11
  - papermill>=2.7
  - pytest-xdist>=3.8
  - sympy>=1.13
  # Large studies
  - distributed>=2024.8
  # The tests and the book
  - editables>=0.5
  - hatchling>=1.27
  - hypothesis>=6.100
  - mathjax>=3.2
  - mypy>=1.20
  - myst-nb>=1.4
  - numpydoc>=1.10
  - pypdfium2>=5.0
  - pytest>=9.0
  - python-build>=1.2
  - ruff>=0.16
  - sphinx>=9.0
  - sphinx-book-theme>=1.4
  - sphinx-copybutton>=0.5
  # To install the project itself
  - pip>=24
  - pip:
      - -e .

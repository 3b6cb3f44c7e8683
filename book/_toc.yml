format: jb-book
root: index
parts:
  - caption: Getting started
    numbered: 2
    chapters:
      - file: welcome
  - caption: Solving models
    numbered: 2
    chapters:
      - file: growth
      - file: perturbation
      - file: linear
      - file: higher_order
      - file: transitions
      - file: discretization
      - file: chebyshev
      - file: welfare
  - caption: Global methods
    numbered: 2
    chapters:
      - file: approximation
      - file: elements
      - file: iteration
      - file: many_states
      - file: zlb
      - file: accuracy
  - caption: Models and data
    numbered: 2
    chapters:
      - file: new_keynesian
      - file: us_data
      - file: kalman
      - file: linear_likelihood
      - file: identification
      - file: nonlinear_filters
  - caption: Estimating models
    numbered: 2
    chapters:
      - file: maximum_likelihood
      - file: matching
      - file: bayesian
      - file: own_model
  - caption: Bayesian methods in full
    numbered: 2
    chapters:
      - file: smc
      - file: gradients
      - file: nonlinear_estimation
      - file: model_checks
      - file: medium_scale
  - caption: Looking ahead
    numbered: 2
    chapters:
      - file: open_problems
  - caption: Looking things up
    chapters:
      - file: notation
      - file: glossary
      - file: method_index
      - file: source_map
      - file: ledger
      - file: references
  - caption: For teachers
    chapters:
      - file: teaching
      - file: sliders
  - caption: The package
    chapters:
      - file: setup
      - file: writing_models
      - file: projecting
      - file: data_files
      - file: samplers
      - file: from_dynare
      - file: command_line
      - file: troubleshooting
      - file: api
      - file: speed
      - file: maintaining

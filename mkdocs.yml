site_name: mixtest
site_description: Do I need this random effect, or this curve?
theme: readthedocs
extra_css: [site.css]
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Home: index.md
  - Tutorials:
      - A lesson: lesson.md
      - Serial correlation or a random slope?: serial.md
      - A trial, from its file to the paper: trial.md
      - Wang and Chen's example: papers/wang_chen.md
      - Li et al.'s example: papers/li.md
      - Sun and Zhang's example: papers/sun_zhang.md
      - Zhang et al.'s example: papers/zhang.md
      - Tang's example: papers/tang.md
  - How-to:
      - Which test?: which-test.md
      - Coming from R: from-r.md
      - Checks and the robust test: checks.md
      - Tests without normality: distribution-free.md
      - Counts and yes/no outcomes: counts.md
      - Comparing arms' curves: arms.md
      - Random curves and cycles: curves.md
      - Twins and families: relatives.md
      - Equal variances: ties.md
      - Checking a fit, and predicting: diagnostics.md
      - Planning a study: planning.md
      - Scans: scans.md
  - Reference:
      - Formulas: formulas.md
      - Error terms: errors.md
      - Coefficients, ANOVA and means: tables.md
      - Files and the command: data.md
      - Functions and classes: reference.md
      - Limits: limits.md
      - Calibration: calibration.md
      - Sizes of the other tests: sizes.md
      - Performance: performance.md
  - Methods:
      - The Gaussian solver: methods/gaussian.md
      - Correlated and unequal errors: methods/errors.md
      - The solver for counts: methods/generalized.md
      - Degrees of freedom: methods/degrees.md
      - The null laws: methods/nulls.md
      - The score tests: methods/score.md
      - The two-sided score test: methods/robust-score.md
      - Empirical likelihood: methods/empirical.md
      - Kernel fits and GQLR: methods/kernel.md
      - The scans: methods/scans.md
      - Architecture: architecture.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            docstring_options:
              returns_multiple_items: false

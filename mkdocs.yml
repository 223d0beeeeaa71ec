site_name: windsbo
strict: true # a broken link fails the build
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
exclude_docs: /tools/
hooks: [docs/tools/hooks.py]

theme:
  name: material
  font: false # it would come from the network
  palette: {primary: custom}
  icon: {logo: material/wind-turbine}
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight, toc.integrate]
extra:
  generator: false
  polyfills: [assets/iframe-worker.js] # in place of one from the network
extra_css: [assets/manual.css]

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false} # it misses the fields of named tuples
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            line_length: 100
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: {permalink: true, toc_depth: 3}

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/farm.md
      - tutorials/simulator.md
      - tutorials/campaign.md
  - Gallery: gallery.md
  - How-to guides:
      - Wind farms:
          - guides/farm.md
          - guides/check.md
          - guides/site.md
          - guides/wake-model.md
          - guides/layouts.md
          - guides/yield.md
          - guides/noise.md
          - guides/cables.md
          - guides/economics.md
          - guides/maps.md
          - guides/flow.md
          - guides/photos.md
      - Any function:
          - guides/simulator.md
          - guides/programs.md
          - guides/variables.md
          - guides/objectives.md
          - guides/noisy.md
          - guides/cheaper.md
          - guides/screening.md
          - guides/surrogates.md
      - Runs and teams:
          - guides/resuming.md
          - guides/parallel.md
          - guides/campaigns.md
          - guides/mlflow.md
          - guides/upgrading.md
  - Reference:
      - Studies and commands:
          - reference/study-file.md
          - reference/keys.md
          - reference/commands.md
      - Python:
          - reference/api-sbo.md
          - reference/api-studies.md
          - reference/api-models.md
          - reference/api-highfidelity.md
      - Files:
          - reference/files.md
          - reference/wind-series.md
          - reference/site-files.md
          - reference/windio.md
          - reference/run-folder.md
          - reference/limits.md
      - reference/glossary.md
  - Methods:
      - Optimization:
          - methods/surrogates.md
          - methods/pemf.md
          - methods/amr.md
          - methods/mdpso.md
          - methods/fronts.md
          - methods/noisy.md
          - methods/cheaper.md
          - methods/equalities.md
          - methods/optimizer-benchmarks.md
      - The farm:
          - methods/wakes.md
          - methods/wake-validation.md
          - methods/speed.md
          - methods/yield.md
          - methods/terrain.md
          - methods/svdd.md
          - methods/flow.md
          - methods/photos.md
          - methods/noise.md
          - methods/cables.md
          - methods/economics.md
      - Layouts:
          - methods/mapping.md
          - methods/local.md
          - methods/layout-methods.md
          - methods/layout-rules.md
          - methods/layout-benchmarks.md
  - Architecture: architecture.md

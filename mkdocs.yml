site_name: cgelang
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site_links.py]
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
extra_css: [site.css]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }
validation:
  omitted_files: warn
  anchors: warn
nav:
  - README.md
  - Guide: [tutorial.md, guide.md, scenarios.md, time.md, dynare.md, best_policy.md, checking.md, analysis.md, editors.md]
  - Models: [standard.md, mechanisms.md, gtap.md, studies.md]
  - Recipes: [recipes.md, commission.md, tables.md, data_bases.md]
  - Reference:
      - language.md
      - stdlib.md
      - data.md
      - results.md
      - commands.md
      - python.md
      - api.md
      - errors.md
      - glossary.md
      - performance.md
      - upgrading.md
      - architecture.md

title: Leaders, Regimes and Growth
author: the Leaders, Regimes and Growth contributors
copyright: "2026"
only_build_toc_files: true
# The book is built from each page's notebook; the .md twin is its source.
exclude_patterns: [".*", "_build", "*.md", "**/*.md", "benchmarks", "**/.ipynb_checkpoints"]

execute:
  # book/_tools/site/extension.py runs the pages. "off" builds from the stored outputs.
  execute_notebooks: force

bibtex_bibfiles:
  - book/references.bib

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath, smartquotes]

html:
  home_page_in_navbar: true

# The Colab, Binder and source buttons show once POLGROWTH_REPOSITORY is set: see docs/commands.md.

sphinx:
  local_extensions:
    book._tools.site.extension: .
    book._tools.site.source_links: .
    book._tools.site.class_files: .
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  config:
    autodoc_typehints: none
    autodoc_member_order: groupwise
    default_role: literal
    bibtex_default_style: plain
    html_title: Leaders, Regimes and Growth
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js, search.js, wide_tables.js]
    html_favicon: book/_static/favicon.svg
    html_theme_options:
      navbar_persistent: []
      home_page_in_toc: true
      show_navbar_depth: 2
      use_download_button: true
      extra_footer: Text and figures under CC BY 4.0, code under the MIT licence. Each data source keeps its own terms.
    myst_heading_anchors: 3
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_preprocess_types: true
    napoleon_type_aliases:
      LeaderEffects: ~polgrowth.movers.LeaderEffects
      MatchedDid: ~polgrowth.matching.MatchedDid
      ValueAdded: ~polgrowth.shrinkage.ValueAdded
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    numfig_format:
      figure: "Figure %s."
      table: "Table %s."
    toc_object_entries_show_parents: hide

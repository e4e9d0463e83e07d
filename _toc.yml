format: jb-book
root: book/index
parts:
  - caption: Foundations
    chapters:
      - file: book/foundations/index
      - file: book/foundations/causes
      - file: book/foundations/tools
      - file: book/foundations/testing
  - caption: Chapters
    numbered: 1
    chapters:
      - file: book/leader_value_added/index
        sections:
          - file: book/leader_value_added/replication
          - file: book/leader_value_added/robustness
            title: Checking value added (optional)
          - file: book/leader_value_added/second_look
          - file: book/leader_value_added/persistent_luck
      - file: book/city_leaders/index
        sections:
          - file: book/city_leaders/growth
          - file: book/city_leaders/robustness
            title: Five checks on city leaders (optional)
          - file: book/city_leaders/second_look
          - file: book/city_leaders/promotion
            title: Who gets promoted? (optional)
          - file: book/city_leaders/promotion_second_look
            title: A second look at promotion (optional)
      - file: book/democracy/index
        sections:
          - file: book/democracy/replication
          - file: book/democracy/estimates
          - file: book/democracy/second_look
          - file: book/democracy/event_study
          - file: book/democracy/dynamics
            title: Does democracy cause growth? (optional)
      - file: book/comparison/index
        sections:
          - file: book/comparison/swapping_data
            title: Each method on the others' data (optional)
          - file: book/comparison/one_world
            title: One simulated world (optional)
          - file: book/comparison/one_scale
          - file: book/comparison/does_it_work
            title: Does your test work? (optional)
          - file: book/comparison/what_happened_next
          - file: book/comparison/conclusion
  - caption: Explore
    chapters:
      - file: book/lookup
  - caption: Audits
    chapters:
      - file: book/audits/index
      - file: book/audits/easterly_pennings
        sections:
          - file: book/audits/world_bank
          - file: book/audits/national_checks
      - file: book/audits/yao_zhang
        sections:
          - file: book/audits/yao_zhang_promotion
          - file: book/audits/city_checks
      - file: book/audits/persson_tabellini
        sections:
          - file: book/audits/persson_tabellini_estimates
          - file: book/audits/democracy_checks
      - file: book/audits/across_chapters
      - file: book/appendix/scorecard
      - file: book/audits/error_rates
  - caption: Appendices
    chapters:
      - file: book/appendix/glossary
      - file: book/appendix/your_own_data
      - file: book/appendix/teaching
      - file: book/appendix/data
      - file: book/appendix/api
        sections:
          - file: book/appendix/api_shrinkage
          - file: book/appendix/api_movers
          - file: book/appendix/api_matching
          - file: book/appendix/api_datasets
          - file: book/appendix/api_papers
          - file: book/appendix/api_report
      - file: book/appendix/references

"""The words by which released decks ask for things, and the names that those things now have.

Teachers keep copies of those decks, so a row is never removed.
"""

# Words of a caption: the exhibit's name.
EXHIBITS = {
    "The most extreme records belong": "records-by-tenure",
    "Noise against shrinkage": "noise-and-shrinkage",
    "of leaders with three years or more have an": "leader-intervals",
    "Some well-known leaders' ranks": "rank-intervals",
    "Where leaders do nothing, the method still names": "false-stars",
    "Japan's leaders, with 95% intervals": "japan-leaders",
    "Years the same distance apart": "lag-matching",
    "How alike two years are": "steps-and-drift",
    "The more room luck is given": "room-for-luck",
    "Japan's history, split by the model": "japan-split",
    "The best and worst leaders by the paper's method": "stars-revisited",
    "Flipped shocks are the real ones": "persistent-model-trials",
    "Mayor 3 served in both A and B": "mayors-linked",
    "With many movers, the three-way model": "movers-recovery",
    "Movers against bias": "movers-and-bias",
    "The connected sample. Each dot": "connected-cities",
    "Every city's growth in every year": "city-growth",
    "The spread of city leaders": "city-leader-spread",
    "Benin sped up after 1991": "benin-change",
    "In this simulated world democracy does nothing": "selection-into-democracy",
    "Single transitions scatter widely": "single-transitions",
    "Haiti's boom after its transition": "haiti-versions",
    "A wider bandwidth spreads the weight": "bandwidth-weights",
    "Countries democratise after a slump": "slump-before-democracy",
    "Four estimates as paths of income": "income-paths",
    "Nickell's bias in simulated panels": "nickell-bias",
    "The two papers' estimates agree": "between-two-papers",
    "Term length against the share explained": "invented-terms",
    "The plug-in estimate is always far above": "one-world-estimates",
    "Who or what owns the differences": "who-owns-growth",
    "Flipping keeps the changes of leader": "flipped-shocks",
    "Where leaders do nothing, value added finds them": "placebo-trial",
    "Many natural tests fail on real noise": "false-alarms",
    "Once luck may last, leaders are left": "one-scale",
}

# Words around a number: its key in book/findings.csv, its decimals, and what follows it.
QUOTES = {
    "records rest on an average of # years": ("leaders, extreme records: tenure", 1, ""),
    "standard deviation of # percentage points a year": ("leaders, bundled: spread", 1, ""),
    "or more, only # have an effect": ("leaders, bundled: significant", 0, ""),
    "median interval spans # of": ("leaders, ranks: median width", 0, ""),
    "still names # of them": ("leaders, no effects: named", 0, ""),
    "runs from zero to # points": ("leaders, pairs of years: upper", 1, ""),
    "Only # of the": ("cities, moves: across provinces", 0, ""),
    "hold # of all the variance": ("cities, two wild years: per cent", 0, "%"),
    "the placebo's is #, with": ("cities, promotion: placebo p", 2, ""),
    "= # points a year. That is the effect": ("regimes, Benin: difference", 1, ""),
    "effect of democracy falls from # to": ("regimes, bundled: with Haiti", 2, ""),
    "as the base, and democracy adds # (": ("regimes, base years: slump", 1, ""),
    "before them, and it adds # (": ("regimes, base years: earlier", 1, ""),
    "the lags sum to #, so": ("regimes, dynamic panel: sum of lags", 3, ""),
    "four-year terms explain # of the variance": ("invented terms: per cent", 0, "%"),
}

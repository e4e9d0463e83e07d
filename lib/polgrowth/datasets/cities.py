"""Yao and Zhang's panel of Chinese mayors and party secretaries."""

import numpy as np
import pandas as pd

from .sources import read_source

# The first two digits of China's administrative division codes.
_PROVINCES = {
    13: "Hebei",
    21: "Liaoning",
    22: "Jilin",
    23: "Heilongjiang",
    32: "Jiangsu",
    33: "Zhejiang",
    34: "Anhui",
    35: "Fujian",
    36: "Jiangxi",
    37: "Shandong",
    41: "Henan",
    42: "Hubei",
    43: "Hunan",
    44: "Guangdong",
    51: "Sichuan",
    53: "Yunnan",
    61: "Shaanxi",
    62: "Gansu",
}
_NUMBERS = {
    "growth": "rgdppcr1",
    "log_initial_income": "loginigdppc",
    "log_population": "logpoptot",
    "inflation": "gdpdefla",
    "birth_year": "yob",
    "age": "age",
    "tenure": "ctenure",
    "provincial_experience": "preprov",
    "promoted": "prom_y",
    "retired": "reti_y",
    "term_ends_in_promotion": "promotion",
    "term_ends_in_retirement": "retire",
}


def city_leaders() -> pd.DataFrame:
    """Mayors and party secretaries of 175 Chinese cities, 1994-2010.

    This is the connected sample of Yao and Zhang (2014), as Michael Wiebe republishes it.
    Most city-years have two rows, one for each post, with the same growth rate.

    Downloads: `city_leaders`.

    Returns
    -------
    pandas.DataFrame
        A row for each city, year and post, with the columns

        - ``city``, ``city_name``, ``province``, ``year``: the city's code and Chinese name.
        - ``post``: "mayor" or "secretary".
        - ``leader``: the name in Chinese, which is the file's only identifier of a person.
        - ``growth``, ``inflation``: growth of real GDP per head, and of the province's GDP
          deflator, as fractions.
        - ``log_initial_income``: log GDP per head when the leader first took a post in the
          city.
        - ``log_population``: of the population in tens of thousands.
        - ``birth_year``, ``age``, ``tenure``: the last is years as a city leader.
        - ``provincial_experience``: 1 after a job in the provincial government. The file also
          has 1 wherever the previous job is not recorded.
        - ``promoted``, ``retired``: 1 in the year that it happened.
        - ``term_ends_in_promotion``, ``term_ends_in_retirement``: 1 throughout such a term.
        - ``career_step``: -1 retired, 0 stayed, 1 promoted; missing unless the file records
          both whether the term ended in promotion and whether it ended in retirement.

        Birth years and careers are missing for most leaders before 1998. The authors' own
        estimates, which their file also holds, are left out.

    Examples
    --------
    >>> pg.datasets.city_leaders()["city"].nunique()
    175
    """
    source = read_source("city_leaders")
    cities = pd.DataFrame({"city": source["code06"].astype("int64")}).assign(
        city_name=source["region"],
        province=source["pid"].astype("int64").map(_PROVINCES),
        year=source["year"].astype("int64"),
        post=np.where(source["secretary"] == 1, "secretary", "mayor"),
        leader=source["leader"],
        **{name: source[original].astype(float) for name, original in _NUMBERS.items()},
    )
    recorded = source[["promotion", "retire"]].notna().all(axis=1)
    cities["career_step"] = (cities["promoted"] - cities["retired"]).where(recorded)
    return cities.sort_values(["city", "year", "post"], ignore_index=True)

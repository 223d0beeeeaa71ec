"""Make up the year of mast records that the first tutorial reads, in the climate of plains-500."""

import numpy as np
import pandas as pd
from pages import DOCS
from scipy.signal import lfilter
from scipy.special import ndtr

from sbo.studies.catalogue import BUNDLED

rng = np.random.default_rng(0)
times = pd.date_range("2025-01-01", periods=8760, freq="h")


def weather(memory: float) -> np.ndarray:
    """Uniform from 0 to 1, and alike from hour to hour."""
    return ndtr(lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=len(times))))


rose = pd.read_csv(BUNDLED / "plains-500" / "wind.csv", comment="#")
shares = np.r_[0, rose["frequency"].cumsum()] / rose["frequency"].sum()
place = np.interp(weather(0.9), shares, np.arange(len(shares)))
sectors = rose.iloc[place.astype(int)]
speed = sectors["weibull_a"].to_numpy() * (-np.log(weather(0.9))) ** (1 / sectors["weibull_k"].to_numpy())
mast = pd.DataFrame(
    {
        "Timestamp": times.strftime("%Y-%m-%d %H:%M"),
        "Spd80m": speed.round(1),
        "Spd80mStd": ((0.3 + 0.07 * speed) * rng.lognormal(0, 0.15, len(times))).round(1),
        "Dir78m": ((place - 0.5) * 360 / len(rose)).round().astype(int) % 360,
        "Iced": 0,
    }
)
mast.loc[400:470, ["Spd80m", "Spd80mStd", "Iced"]] = 0, 0, 1
mast.loc[5000:5030, ["Spd80m", "Spd80mStd"]] = -999
mast.to_csv(DOCS / "tutorials" / "farm" / "mast.csv", index=False, lineterminator="\n", float_format="%g")

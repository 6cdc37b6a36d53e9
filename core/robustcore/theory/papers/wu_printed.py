"""Figures as printed in L. L. Wu (1984), "A (not so) quick and dirty look at robust M-estimation".

Stanford Center for Sociological Research, working paper 84-5. Misprints are left in.
"""

from robustcore.losses import Loss
from robustcore.tuning import make_loss

# Wu's constants, except Huber's, multiply the raw MAD.
_RAW = 0.6745


def _hampel(*constants: float) -> Loss:
    return make_loss("hampel", [constant * _RAW for constant in constants])


ESTIMATORS: dict[str, Loss] = {
    "mean": make_loss("least-squares"),
    "median": make_loss("absolute"),
    "Huber 1.5": make_loss("huber", 1.5),
    "Huber 2.0": make_loss("huber", 2.0),
    "Hampel 1.2, 3.5, 8.0": _hampel(1.2, 3.5, 8.0),
    "Hampel 1.7, 3.4, 8.5": _hampel(1.7, 3.4, 8.5),
    "Hampel 2.5, 4.5, 9.5": _hampel(2.5, 4.5, 9.5),
    "sine 2.1π": make_loss("andrews", 2.1 * _RAW),
    "bisquare 6.0": make_loss("bisquare", 6.0 * _RAW),
    "bisquare 6.4": make_loss("bisquare", 6.4 * _RAW),
    "bisquare 8.8": make_loss("bisquare", 8.8 * _RAW),
    "Bell 1/0.35": make_loss("bell", _RAW / 0.35),
}

#: Share of contamination -> efficiency of the mean absolute deviation.
TABLE_1 = {
    0: "0.876",
    0.001: "0.948",
    0.002: "1.016",
    0.005: "1.198",
    0.01: "1.439",
    0.02: "1.751",
    0.05: "2.035",
    0.1: "1.903",
    0.2: "1.510",
    0.5: "1.017",
    1: "0.876",
}

#: n times the variance at n = 20: Gaussian, one wild, slash.
TABLE_4 = {
    "mean": "1.000 6.485 12951.48",
    "median": "1.498 1.555 6.60",
    "Huber 1.5": "1.050 1.222 8.75",
    "Huber 2.0": "1.019 1.273 10.52",
    "Hampel 1.2, 3.5, 8.0": "1.205 1.225 6.23",
    "Hampel 1.7, 3.4, 8.5": "1.130 1.166 6.76",
    "Hampel 2.5, 4.5, 9.5": "1.046 1.127 8.01",
    "sine 2.1π": "1.070 1.131 7.74",
    "bisquare 6.0": "1.158 1.177 6.79",
    "bisquare 6.4": "1.123 1.184 6.39",
    "bisquare 8.8": "1.041 1.125 8.12",
    "Bell 1/0.35": "1.103 1.177 6.28",
    "reference": "1.000 1.052 5.552",
}

#: Asymptotic variances, then efficiencies in percent: Gaussian, contaminated, slash.
TABLE_5 = {
    "mean": "1.000 5.950 inf 100.0 17.5 0.0",
    "median": "1.571 1.722 6.283 63.7 60.3 77.1",
    "Huber 1.5": "1.037 1.228 7.379 96.4 84.6 65.7",
    "Huber 2.0": "1.010 1.273 8.925 99.0 81.6 54.3",
    "Hampel 1.2, 3.5, 8.0": "1.166 1.235 5.053 85.8 84.1 95.9",
    "Hampel 1.7, 3.4, 8.5": "1.092 1.164 5.413 91.6 89.3 89.5",
    "Hampel 2.5, 4.5, 9.5": "1.025 1.121 6.441 97.5 92.7 75.3",
    "sine 2.1π": "1.042 1.122 5.879 96.0 92.6 82.5",
    "bisquare 6.0": "1.094 1.156 5.412 91.4 89.8 89.6",
    "bisquare 6.4": "1.073 1.141 5.538 93.2 91.1 87.5",
    "bisquare 8.8": "1.020 1.120 6.443 98.0 92.8 75.2",
    "Bell 1/0.35": "1.073 1.151 5.475 93.2 90.3 88.5",
}
TABLE_5_REFERENCE = "1.000 1.039 4.847"

#: Triefficiencies in percent.
TABLE_6_SMALL = {
    "Bell 1/0.35": "88.4",
    "bisquare 6.4": "86.9",
    "Hampel 1.2, 3.5, 8.0": "83.0",
    "Hampel 1.7, 3.4, 8.5": "82.1",
}
TABLE_6_LARGE = {
    "bisquare 6.0": "89.6",
    "Hampel 1.7, 3.4, 8.5": "89.3",
    "Bell 1/0.35": "88.5",
    "bisquare 6.4": "87.5",
}

#: Gross-error sensitivities: Gaussian, contaminated, slash.
TABLE_7 = {
    "mean": "inf inf inf",
    "median": "1.253 1.312 2.507",
    "Huber 1.5": "1.731 1.909 6.448",
    "Huber 2.0": "2.095 2.307 7.153",
    "Hampel 1.2, 3.5, 8.0": "1.403 2.207 3.254",
    "Hampel 1.7, 3.4, 8.5": "1.547 2.456 3.843",
    "Hampel 2.5, 4.5, 9.5": "1.859 3.002 4.893",
    "sine 2.1π": "1.817 1.967 4.709",
    "bisquare 6.0": "1.680 1.796 4.728",
    "bisquare 6.4": "1.713 1.840 4.871",
    "bisquare 8.8": "2.018 2.200 5.827",
    "Bell 1/0.35": "1.642 1.763 4.065",
}

NOMINAL_LEVELS = (0.15, 0.10, 0.05, 0.01)
#: Estimator, statistic and degrees of freedom -> observed levels in tables 8, 9 and 10.
TABLES_8_TO_10 = {
    ("mean", "t", 19): (".158 .105 .0520 .0102", ".131 .074 .0304 .0042", ".113 .060 .0207 .0015"),
    ("mean", "t*", 19): (".157 .104 .0530 .0098", ".230 .148 .0712 .0082", ".270 .172 .0771 .0127"),
    ("bisquare 6.4", "t", 19): (
        ".163 .109 .0598 .0156",
        ".160 .113 .0614 .0144",
        ".155 .105 .0524 .0102",
    ),
    ("bisquare 6.4", "t*", 19): (
        ".161 .109 .0584 .0144",
        ".158 .113 .0592 .0136",
        ".161 .111 .0583 .0117",
    ),
    ("bisquare 6.4", "t", 13): (
        ".155 .101 .0530 .0114",
        ".152 .105 .0530 .0090",
        ".148 .096 .0467 .0071",
    ),
    ("bisquare 6.4", "t*", 13): (
        ".153 .100 .0530 .0118",
        ".152 .104 .0526 .0098",
        ".154 .104 .0514 .0090",
    ),
    ("Bell 1/0.35", "t", 19): (
        ".161 .107 .0596 .0142",
        ".157 .108 .0594 .0128",
        ".150 .101 .0492 .0092",
    ),
    ("Bell 1/0.35", "t*", 19): (
        ".158 .106 .0576 .0128",
        ".155 .108 .0572 .0130",
        ".154 .105 .0535 .0096",
    ),
    ("Bell 1/0.35", "t", 13): (
        ".153 .100 .0510 .0104",
        ".150 .102 .0506 .0090",
        ".142 .094 .0438 .0060",
    ),
    ("Bell 1/0.35", "t*", 13): (
        ".149 .099 .0504 .0100",
        ".149 .102 .0498 .0086",
        ".147 .097 .0467 .0071",
    ),
}

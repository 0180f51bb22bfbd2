"""What statistics programs print. The layouts are theirs; the numbers are ours."""

import io

import numpy as np
import pandas as pd
import pytest

from bridge import read_table
from tests.support import r_matrix, rscript

NAMES, MEAN, SD = ["age", "pay", "trust"], [41.5, 2300.25, 3.1], [9.5, 410.75, 0.8]
CORR = [[1, 0.35, -0.12], [0.35, 1, 0.2], [-0.12, 0.2, 1]]

WITH_STATISTICS = {
    "SPSS": """Descriptive Statistics
\tMean\tStd. Deviation\tN
trust\t3.10\t.800\t90
age\t41.50\t9.500\t90
pay\t2,300.25\t410.750\t90

Correlations
\t\tage\tpay\ttrust
age\tPearson Correlation\t1\t.350**\t-.120
\tSig. (2-tailed)\t\t.001\t.260
\tN\t90\t90\t90
pay\tPearson Correlation\t.350**\t1\t.200
\tSig. (2-tailed)\t.001\t\t.059
\tN\t90\t90\t90
trust\tPearson Correlation\t-.120\t.200\t1
\tSig. (2-tailed)\t.260\t.059\t
\tN\t90\t90\t90
**. Correlation is significant at the 0.01 level (2-tailed).""",
    "Stata": """. summarize age pay trust

    Variable |        Obs        Mean    Std. dev.       Min        Max
-------------+---------------------------------------------------------
         age |         90        41.5         9.5         19         64
         pay |         90     2300.25      410.75       1200       3500
       trust |         90         3.1          .8          1          5

. pwcorr age pay trust, sig obs

             |      age      pay    trust
-------------+---------------------------
         age |   1.0000
             |
             |       90
         pay |   0.3500*  1.0000
             |   0.0007
             |       90       90
       trust |  -0.1200   0.2000   1.0000
             |   0.2599   0.0588
             |       90       90       90""",
    "SAS": """          Simple Statistics
Variable    N        Mean     Std Dev     Minimum
age        90    41.50000     9.50000    19.00000
pay        90     2300.25   410.75000        1200
trust      90     3.10000     0.80000     1.00000

      Pearson Correlation Coefficients, N = 90
               age           pay         trust
age        1.00000       0.35000      -0.12000
                          0.0007        0.2599
pay        0.35000       1.00000       0.20000
            0.0007                      0.0588
trust     -0.12000       0.20000       1.00000
            0.2599        0.0588""",
    "knitted console": """## Means, standard deviations, and correlations with confidence intervals
##
##   Variable M       SD     1           2
##   1. age   41.50   9.50
##
##   2. pay   2300.25 410.75 .35**
##                           [.15, .52]
##
##   3. trust 3.10    0.80   -.12        .20
##                           [-.32, .09] [-.01, .39]
## Note. * indicates p < .05.""",
    "PDF, M (SD)": "Variable M (SD) 1 2 3\n1. age 41.5 (9.5) \u2013\n2. pay 2,300.25 (410.75) .35** \u2013\n"
    "3. trust 3.1 (0.8) \u2212 .12 .20 \u2013",
    "PDF on one line": "Table 1 Variable M SD 1 2 1. age 41.5 9.5 2. pay 2300.25 410.75 .35** "
    "3. trust 3.1 0.8 -.12 .20 Note. N = 90.",
    "stars in columns": "Variable\tM\tSD\t1\t\t2\t\t3\n1. age\t41.5\t9.5\t1\n"
    "2. pay\t2300.25\t410.75\t.35\t***\t1\n3. trust\t3.1\t.8\t-.12\t\t.2\t*\t1",
    "German Excel": "sep=;\nVariable;MW;SD;1,00;2,00;3,00\nage;41,5;9,5;1;;\npay;2.300,25;410,75;0,35;1;\n"
    "trust;3,1;0,8;-0,12;0,2;1\n;;;;;",
    "Markdown with math": "| | *M* | *SD* | 1 | 2 |\n|-|-|-|-|-|\n| **1. age** | 41.5 | 9.5 | | |\n"
    "| 2. pay<sup>a</sup> | 2300.25 | 410.75 | $.35^{**}$ | |\n| 3. trust | 3.1 | 0.8 | $-.12^a$ | **.20** |",
    "LaTeX": r"""\begin{table}\caption{Correlations}\begin{tabular}{l*{5}{S}}\toprule
 & & & \multicolumn{3}{c}{Correlations} \\ \cmidrule(lr){4-6}
 & {$M$} & {$SD$} & {(1)} & {(2)} & {(3)} \\ \midrule
(1) \textit{age} & 41.5 & 9.5 & (.80) \\ % a comment & more
(2) pay\tnote{1} & 2300.25 & 410.75 & \textbf{.35}\sym{**} & (.91) \\[2pt]
(3) trust & 3.1 & 0.8 & $-$.12 & \phantom{$-$}.20\textsuperscript{1} & (.77) \\ \bottomrule
\end{tabular}\end{table}""",
    "pairs": "Variable,Mean,SD\nage,41.5,9.5\npay,2300.25,410.75\ntrust,3.1,.8\n\n"
    "Parameter1,Parameter2,r,p,n\nage,pay,.35,.001,90\nage,trust,-.12,.26,90\ntrust,pay,.2,.06,90",
    "covariances": ",Mean,age,pay,trust\nage,41.5,90.25\npay,2300.25,1365.74375,168715.5625\n"
    "trust,3.1,-.912,65.72,.64",
}

WITHOUT = {
    "JASP": "Pearson's Correlations\nVariable\t\tage\tpay\ttrust\n1. age\tn\t\u2014\n\tPearson's r\t\u2014\n"
    "2. pay\tn\t90\t\u2014\n\tPearson's r\t0.350\t\u2014\n\tp-value\t< .001\t\u2014\n"
    "3. trust\tn\t90\t90\t\u2014\n\tPearson's r\t-0.120\t0.200\t\u2014\n\tp-value\t0.260\t0.059\t\u2014",
    "no first row": ",age,pay\npay,.35\ntrust,-.12,.2",
    "no last row": ",pay,trust\nage,.35,-.12\npay,,.2",
    "coloured console": "      age  pay trust\n\x1b[1mage\x1b[0m   1\npay   .35  1\ntrust -.12 .2   1",
    "zeros above": ",age,pay,trust\nage,1,0,0\npay,.35,1,0\ntrust,-.12,.2,1",
}


@pytest.mark.parametrize("name", WITH_STATISTICS | WITHOUT)
def test_printed(name):
    table = read_table((WITH_STATISTICS | WITHOUT)[name] + "\n")
    assert table.names == NAMES
    np.testing.assert_allclose(table.corr, CORR, atol=1e-12)
    if name in WITHOUT:
        assert table.mean is None and table.sd is None
    else:
        np.testing.assert_allclose([table.mean, table.sd], [MEAN, SD])


FRAME = pd.DataFrame(CORR, NAMES, NAMES)


@pytest.mark.parametrize(
    "source",
    [
        FRAME,
        FRAME.where(np.tri(3, dtype=bool)),
        FRAME.stack().reset_index(name="r"),
        str(FRAME),
        FRAME.to_html(),
        FRAME.to_latex(),
        FRAME.stack().to_csv(),
        str(np.array(CORR)),
        repr(np.array(CORR)),
        io.BytesIO(FRAME.to_csv().encode()),
    ],
    ids=range(10),
)
def test_pandas_and_numpy(source):
    assert read_table(source).corr.tolist() == CORR


R_OUTPUT = {
    "print(C)": 1e-7,
    "print(round(C, 2))": 0.005,
    "print(cov(d))": 1e-6,
    "print(as.dist(C))": 1e-7,
    "print(unname(C))": 1e-7,
    "C[upper.tri(C)] <- NA; print(C, digits = 3, na.print = '')": 0.001,
    "C <- round(C, 2); C[upper.tri(C)] <- ''; print(C)": 0.005,
    "print(as.data.frame(as.table(C)))": 1e-7,
    "write.table(C)": 1e-14,
    "write.csv2(C)": 1e-14,
    "write.csv(C, row.names = FALSE)": 1e-14,
    "print(list(mean = colMeans(d[1:5]), sd = sapply(d[1:5], sd), cor = C[1:5, 1:5]))": 1e-7,
}


@pytest.mark.r
def test_what_r_really_prints():
    start = "d <- mtcars; C <- cor(d)\n"
    truth = r_matrix(start + "rbind(C, colMeans(d), sapply(d, sd))")
    printed = rscript("\n".join(f"{start}{code}; cat('@@')" for code in R_OUTPUT)).split("@@")
    for text, (code, tolerance) in zip(printed, R_OUTPUT.items(), strict=False):
        table, size = read_table(text), 5 if "list" in code else 11
        np.testing.assert_allclose(table.corr, truth[:size, :size], atol=tolerance * 1.01, err_msg=code)
        assert table.names[0] == ("x1" if "unname" in code else "mpg"), code
    np.testing.assert_allclose([table.mean, table.sd], truth[-2:, :5], rtol=1e-6)

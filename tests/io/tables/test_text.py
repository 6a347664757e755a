import codecs
import math
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
from support import AVOGADRO, ROOT, close, run

import kinjax as kj
from kinjax.io import FileWarning, read_states
from kinjax.io.tables.headers import heading
from kinjax.io.tables.units import convert

pytestmark = pytest.mark.filterwarnings("error::kinjax.io.FileWarning")

CLEAN = "# gas: Ar\nT [K],viscosity [uPa s],u [%]\n298.15,22.567,0.5\n1000,55.7,1\n"
FANCY = CLEAN.replace("T [K]", "T (°K)").replace("viscosity [uPa s]", "eta / µPa·s")
BODY = "298.15,22.567,0.5\n1000,55.7,1\n"


@pytest.fixture
def file(tmp_path):
    def write(content, name="table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def check_clean(datasets):
    (data,) = datasets
    assert data.observable == "viscosity" and list(data.states) == ["T"]
    close(data.states["T"], [298.15, 1000], 1e-12)
    close(data.values, [22.567e-6, 55.7e-6], 1e-12)
    close(data.uncertainty, [0.112835e-6, 0.557e-6], 1e-12)


@pytest.mark.parametrize(
    "content",
    [
        *(FANCY.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32")),
        ("# source: Müller – Ångström\n" + FANCY).encode("cp1252"),
        codecs.BOM_UTF16_BE + FANCY.replace(",", "\t").encode("utf-16-be"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n") + ",,,\r\n",
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.upper(),
        CLEAN.lower(),
        "Viscosity of argon\nExported,2024\n\n" + CLEAN.replace("0.5\n", "0.5\n \n,,\n# later\n"),
        CLEAN.replace(",", " "),
        CLEAN.replace(",", "\t\t"),
        "# T/K eta/uPa.s u%\n 2.9815D+02  22.567 .5  # best\n1.0d3 5.57E1 1.\n",
        "T / K   dynamic viscosity / µPa s   error / %\n" + BODY.replace(",", " "),
        "| T (K) | η (μPa s) | u (%) |\n|---|---|---|\n| 298.15 | 22.567 | 0.5 |\n|1000|55.7|1|",
        "Temperature,Viscosity,Uncertainty\n(K),[uPa s],%\n" + BODY,
        '"T\n(K)","Viscosity, uPa s","u, %"\n"298.15","22.567","0.5"\n"1,000.0",55.7,1',
        "T_K,viscosity_uPa_s,viscosity_err_percent\n" + BODY,
        "t (°C),η (micropoise),± \n25,225.67,1.12835\n726.85,557,5.57\n",
        "T [degF],10^6 η / Pa s,u_r(η)\n77,22.567,0.005\n1340.33,55.7,0.01\n",
        "T/K,η/(10⁻⁶ Pa·s),U (k=2) [%]\n298.15,22.567,1\n1000,55.7,2\n",
        "T [K];eta [Pa s];u\n298,15;2,2567×10^-5;0,5 %\n1 000;5,57E-05;1 %\n",
        CLEAN.replace("0.5\n", "0.5\nT [K],viscosity [uPa s],u [%]\n"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(file, content):
    check_clean(kj.read_data(file(content)))


@pytest.mark.parametrize(
    ("unit", "to", "size"),
    [
        ("mW/(m K)", "W/(m K)", 1e-3), ("mW/mK", "W/(m K)", 1e-3), ("MW/(M K)", "W/(m K)", 1e-3),
        ("W m⁻¹ K⁻¹", "W/(m K)", 1), ("W/m·°C", "W/(m K)", 1), ("W.m-1.K-1", "W/(m K)", 1),
        ("cal/(cm s K)", "W/(m K)", 418.4), ("10^-5 cal/cm s °C", "W/(m K)", 418.4e-5),
        ("Btu/(h ft °F)", "W/(m K)", 1.730735), ("cP", "Pa s", 1e-3), ("µP", "Pa s", 1e-7),
        ("g/(cm s)", "Pa s", 0.1), ("mPas", "Pa s", 1e-3), ("MPA S", "Pa s", 1e-3),
        ("Pa-s", "Pa s", 1), ("kg/ms", "Pa s", 1), ("atm", "Pa", 101325), ("torr", "Pa", 133.32237),
        ("Mpa", "Pa", 1e6), ("mPa", "Pa", 1e-3), ("MBAR", "Pa", 100), ("psia", "Pa", 6894.757),
        ("cm² s⁻¹", "m^2/s", 1e-4), ("cc/mol", "m^3/mol", 1e-6), ("mol%", "", 0.01),
        ("MHz/atm", "Hz/Pa", 1e6 / 101325), ("rad/s", "Hz", 1 / math.tau), ("1/s", "Hz", 1),
        ("Hz", "rad/s", math.tau), ("rad/(s Pa)", "Hz/Pa", 1 / math.tau), ("MHZ", "Hz", 1e6),
        ("amagat", "1/m^3", 2.686780111e25), ("mol/L", "1/m^3", 1e3 * AVOGADRO),
        ("Np/cm", "1/m", 100), ("dB/m", "1/m", 0.11512925), ("kOe", "T", 0.1), ("gauss", "T", 1e-4),
        ("kV/cm", "V/m", 1e5), ("k Pa", "Pa", 1e3), ("m Pa s", "Pa s", 1e-3),
        ("MPA", "Pa", None), ("psig", "Pa", None), ("cm3", "m^3/mol", None),
        ("Pa s x 10^6", "Pa s", None), ("9**9**9**9", "", None),
    ],
)  # fmt: skip
def test_a_unit_has_its_size_or_is_refused(unit, to, size):
    if size is None:
        with pytest.raises(ValueError, match="unit"):
            convert(1.0, unit, to)
    else:
        close(convert(1.0, unit, to), size, 1e-6)


def test_every_quantity_is_known_by_each_of_its_names_in_both_its_units():
    from kinjax.fitting.observables import QUANTITIES

    for quantity in QUANTITIES.values():
        for name in (quantity.name, *quantity.synonyms):
            for unit in (quantity.unit, quantity.display):
                assert heading(f"{name} [{unit}]").settled().name == quantity.name, name


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("55.7", "ca. 55"), "line 4: viscosity [uPa s]: 'ca. 55' is not a number"),
        (CLEAN.replace("55.7", "inf"), "line 4: viscosity [uPa s]: 'inf' is not"),
        (CLEAN.replace("55.7", "5_5"), "'5_5' is not"),
        (CLEAN.replace("1000", "#DIV/0!"), "line 4: T [K]: '#DIV/0!' is not"),
        (CLEAN.replace("1000", ""), "line 4: T [K]: there is no value"),
        (CLEAN.replace("1000", "-40"), "line 4: T [K]: -40 K is below zero"),
        (CLEAN.replace("1000", '"1,000"'), "line 4: T [K]: '1,000' could have a decimal mark"),
        ("T [K];eta [uPa s]\n300;22,567\n", "line 2: eta [uPa s]: '22,567' could have"),
        ("T [K];eta [uPa s]\n300,5;22,5\n1.000;55,7\n", "line 3: T [K]: '1.000' could have"),
        (CLEAN.replace("55.7", "55,7"), "line 4: 4 cells under a header of 3"),
        (CLEAN.replace(",55.7", "").replace(",", " "), "line 4: 2 cells under a header of 3"),
        (CLEAN.replace(",1\n", ",-1\n"), "line 4: u [%]: it must be above zero"),
        (CLEAN.replace(" [uPa s]", ""), "line 2: column 'viscosity': it has no unit"),
        (CLEAN.replace(" [%]", ""), "column 'u': it has no unit"),
        (CLEAN.replace("uPa s", "uPa"), "'uPa' does not convert to Pa s"),
        (CLEAN.replace("viscosity", "eta x 10^-6"), "could multiply or divide"),
        (CLEAN.replace("u [%]", "expanded uncertainty [%]"), "coverage factor"),
        (CLEAN.replace("u [%]", "eta [cP]"), "both hold viscosity"),
        (CLEAN.replace("0.5\n", "0.5\n# gas: He\n"), "line 4: a second gas"),
        (CLEAN.replace("0.5\n", "0.5\nHelium\n"), "line 4: 1 cells"),
        ("x(Xe),T [K],eta [uPa s]\n0.2,300,25\n", "does not say what the rest of the gas is"),
        ("# gas: He-Xe\nx1,T [K],eta [uPa s]\n20,300,25\n", "line 3: a mole fraction is outside"),
        (BODY, "found no header"),
        ("", "holds no table"),
        (CLEAN.replace(BODY, ""), "no rows"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as xlsx"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01", "not a text file"),
    ],
)  # fmt: skip
def test_a_doubt_is_named_with_its_file_and_line(file, content, message):
    with pytest.raises(ValueError, match="table.csv") as caught:
        kj.read_data(file(content))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "400,n/a,1\n500,,\n", "skipped lines 5, 6, with no measured value"),
        (CLEAN + "Total,78.267,1.5\n* Run 2\n", "under the table, lines 5, 6"),
        (
            CLEAN.replace("\n", ",\n").replace("%],", "%],err [cP]"),
            "'err \\[cP\\]', which has no values",
        ),
        ("250,19.4,1\n" + CLEAN, "line 1: skipped a row of numbers above the header"),
        ('T [K],eta [uPa s],u [%],by\n298.15,22.567,0.5,"\n1000,55.7,1,"\n', "unknown column 'by'"),
        ("T [K],u [K],eta [uPa s],u [%]\n298.15,1,22.567,0.5\n1000,1,55.7,1", "variables as exact"),
        (CLEAN.replace("u [%]", "U [%]"), "add \\(k=2\\)"),
    ],
)
def test_what_is_skipped_or_assumed_is_said(file, content, message):
    with pytest.warns(FileWarning, match=message):
        check_clean(kj.read_data(file(content)))


def test_a_missing_uncertainty_becomes_the_largest_of_the_others(file):
    with pytest.warns(FileWarning, match="lines 5, 6: .* 1 %"):
        (data,) = kj.read_data(file(CLEAN + "400,30,\n500,34,0\n"))
    close(data.uncertainty[2:], [0.3e-6, 0.34e-6], 1e-12)


def test_options_settle_what_the_file_leaves_open(file):
    odd = file("Темп:Вязкость:u:c\n298,150:22,567:0,5:a\n1.000:55,700:1:b\n".encode("cp1251"))
    columns = {"Темп": "T [K]", "вязкость": "viscosity", "c": "ignore"}
    options = {"encoding": "cp1251", "decimal": ",", "delimiter": ":", "columns": columns}
    check_clean(kj.read_data(odd, units={"eta": "uPa s", "u": "%"}, **options))
    check_clean(kj.read_data(file(BODY), columns=["T [K]", "eta [uPa s]", "u [%]"]))
    for wrong, message in [
        ({"shet": 1}, "did you mean 'sheet'"),
        ({"decimal": ";"}, "decimal must be"),
        ({"columns": {"Temp": "T [K]"}}, "unknown header 'Temp'"),
        ({"units": {"p": "bar"}}, "unknown column 'p'"),
        ({"encoding": "klingon"}, "unknown encoding"),
    ]:
        with pytest.raises(ValueError, match=message):
            kj.read_data(file(CLEAN), **wrong)


def test_mole_fractions_follow_the_order_of_the_gas(file):
    def x(header, row, **options):
        (data,) = kj.read_data(file(f"{header},T [K],eta [uPa s]\n{row},300,25\n"), **options)
        return data.gas, data.states["x"][0].round(12).tolist()

    assert x("x(Xe)", "0.2", gas="He-Xe") == (("He", "Xe"), [0.8, 0.2])
    assert x("gas,X_HE (mol%)", "Xe + He,20") == (("Xe", "He"), [0.8, 0.2])
    assert x("x2", "0.2") == ((), [0.8, 0.2])
    assert x("xAr,xHe", "0.2,0.8") == (("Ar", "He"), [0.2, 0.8])
    assert x("x1,x3", "0.1,0.6", gas="N2-n-C4H10-Ar") == (("N2", "n-C4H10", "Ar"), [0.1, 0.3, 0.6])


def test_each_uncertainty_goes_to_its_own_quantity(file):
    header = "T [K],eta [uPa s],u [%],lambda [mW/m/K],u [%]\n300,20,1,10,3\n"
    viscosity, conductivity = kj.read_data(file(header))
    close([viscosity.uncertainty[0], conductivity.uncertainty[0]], [0.2e-6, 0.3e-3], 1e-12)
    viscosity, conductivity = kj.read_data(file(header.replace("u [%],l", "ignore,l")))
    close([viscosity.uncertainty[0], conductivity.uncertainty[0]], [0.6e-6, 0.3e-3], 1e-12)


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    sheet = book.active
    for row in [["Argon"], ["Gas:", "Ar"], [], [None, "T\n(K)", "η (µPa·s)", "u (%)"]]:
        sheet.append(row)
    sheet.append([None, 298.15, 22.567, 0.005])
    sheet.append([None, 1000, "55.7", 1])
    sheet["D5"].number_format = "0.0%"
    book.save(path)
    check_clean(datasets := kj.read_data(path))
    assert datasets[0].gas == ("Ar",)

    other = book.copy_worksheet(sheet)
    other.title, other["C6"] = "Second", "=C5*2"
    book.save(path)
    check_clean(kj.read_data(path, sheet=1))
    with pytest.raises(ValueError, match="'Sheet', 'Second' all hold tables"):
        kj.read_data(path)
    with pytest.raises(ValueError, match="'Second', line 6: .*formula with no saved value"):
        kj.read_data(path, sheet="Second")


def test_a_file_beyond_the_limits_is_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(2**30)
    with pytest.raises(ValueError, match="limit of 512 MiB"):
        kj.read_data(tmp_path / "huge.csv")
    monkeypatch.setattr("kinjax.io.tables.workbook._LARGEST_UNPACKED", 2**20)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2**21))
    with pytest.raises(ValueError, match="unpacked, it exceeds"):
        kj.read_data(tmp_path / "packed.xlsx")


def same(first, second):
    assert len(first) == len(second)
    for one, other in zip(first, second, strict=True):
        assert (one.observable, one.gas, one.source) == (other.observable, other.gas, other.source)
        assert one.states.keys() == other.states.keys() and one.kind == other.kind
        for name in one.states:
            close(one.states[name], other.states[name], 1e-14)
        close(one.values, other.values, 1e-14)
        if one.uncertainty is not None or other.uncertainty is not None:
            close(one.uncertainty, other.uncertainty, 1e-14)


@pytest.mark.parametrize("path", sorted((ROOT / "data").glob("*.csv")), ids=lambda path: path.stem)
def test_the_data_command_prints_what_reads_back(file, capsys, path):
    status, out, err = run(capsys, "data", path)
    assert (status, err) == (0, "")
    same(kj.read_data(path), kj.read_data(file(out)))


def test_the_data_command_keeps_formulas_as_text_and_warns_in_one_line(file, capsys):
    text = "# source: Lab,=1+1\ngas,T [K],eta [uPa s],by\n=A1,300,20,me\n@B,300,21,me\n"
    status, out, err = run(capsys, "data", file(text))
    assert status == 0 and err.startswith("warning: ") and err.count("\n") == 1
    assert out.splitlines() == [
        '"# source: Lab,=1+1"', "gas,T [K],viscosity [Pa s]", "'=A1,300,2e-05", "'@B,300,2.1e-05"
    ]  # fmt: skip
    same(kj.read_data(file(text), columns={"by": "ignore"}), kj.read_data(file(out, "again.csv")))


def test_states_come_with_their_lines_and_bad_rows_with_their_reasons(file):
    rows = ["t (°C),p / bar,x_Xe,x(He)", "25,1,0.2,0.7", "hot,1,0.2,0.7", "", "25,1,0.2"]
    rows += ["25,,0.2,0.7", "25,1,0.6,0.7", "# pause", "26.85,2,0,1", "oops"]
    states = read_states(file("\n".join(rows)), ["He", "Ar", "Xe"])
    assert states.lines.tolist() == [2, 9]
    close(states.columns["T"], [298.15, 300], 1e-14)
    close(states.columns["p"], [1e5, 2e5], 1e-14)
    close(states.columns["x"], [[0.7, 0.1, 0.2], [1, 0, 0]], 1e-14)
    assert states.rejected == {
        3: "t (°C): 'hot' is not a number",
        5: "3 cells under a header of 4",
        6: "p / bar: there is no value",
        7: "the mole fractions sum to 1.3, not 1",
        10: "1 cells under a header of 4",
    }


@pytest.mark.parametrize("delimiter", [",", " ", ";"])
def test_every_row_of_a_long_table_is_accounted_for(file, delimiter):
    random = np.random.default_rng(7)
    values = random.uniform(200, 900, (20_000, 2))
    rows = [f"{T!r}{delimiter}{p!r}" for T, p in values.tolist()]
    bad = [11, 12, 19_000]
    # One cell too many and one too few must not cancel.
    rows[11], rows[12], rows[19_000] = rows[11] + delimiter + "1", "300", f"?{delimiter}1"
    text = "\n".join([f"T{delimiter}p", *rows])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        states = read_states(file(text.replace(".", ",") if delimiter == ";" else text))
    assert ["taken to be in" in str(one.message) for one in caught] == [True, True]
    assert list(states.rejected) == [row + 2 for row in bad]
    assert states.lines.tolist() == np.delete(np.arange(20_000) + 2, bad).tolist()
    assert (states.columns["p"] == np.delete(values[:, 1], bad)).all()


def test_a_warning_points_at_the_line_that_read_the_file(file):
    with pytest.warns(FileWarning, match="unknown column") as caught:
        kj.read_data(file(CLEAN.replace("u [%]", "colour")))
    assert [one.filename for one in caught] == [__file__]

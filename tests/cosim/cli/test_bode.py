import csv
import json

import pytest

from cosim.cli.main import main
from tests.support import needs_compiled

pytestmark = needs_compiled


@pytest.fixture
def bode(tmp_path):
    path = tmp_path / "a$b$.toml"
    path.write_text('part = "MP3387A"\nduration = "1ms"\n')
    return lambda *words: main(["bode", str(path), "--out", str(tmp_path / "out"), *words])


def test_writes_the_json_the_points_and_the_plot(bode, tmp_path, capsys):
    assert bode("--json") == 0
    printed, out = capsys.readouterr().out, tmp_path / "out"
    assert printed == (out / "a$b$.bode.json").read_text()
    document = json.loads(printed)
    assert document["stable"] is True
    assert min(document[key] for key in ("crossover_hz", "phase_margin_deg", "gain_margin_db")) > 0
    assert "sense gain" in document["notes"][0]
    rows = list(csv.DictReader((out / "a$b$.bode.csv").read_text().splitlines()))
    gains = [point["gain_db"] for point in document["points"]]
    assert [float(row["gain_db"]) for row in rows] == pytest.approx(gains, rel=1e-5)
    assert (out / "a$b$.bode.png").read_bytes().startswith(b"\x89PNG")


def test_an_unstable_board_fails_and_shows_no_margins(bode, tmp_path, capsys):
    assert bode("--set", "board.r_comp=200k") == 1
    printed = capsys.readouterr().out
    assert "Unstable." in printed
    assert "margin" not in printed.replace(str(tmp_path), "")
    assert json.loads((tmp_path / "out/a$b$.bode.json").read_text())["stable"] is False

import pytest

from service.settings import load_settings
from streaming.errors import InputError

FILE = 'port = 1\nhost = "localhost"\nretention_days = 3\n[method]\nnotches_hz = [47, 50]\nburst_uv = 30\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flags_outrank_variables_which_outrank_the_file(tmp_path, monkeypatch, encoding):
    (tmp_path / "site.toml").write_text(FILE, encoding=encoding, newline="\r\n")
    for name, value in {
        "PORT": "2",
        "RETENTION_DAYS": "4",
        "METHOD__BURST_UV": "20",
        "LSL_PEERS": "a, b",
        "LSL_SCOPE": "peers",
    }.items():
        monkeypatch.setenv(f"NEOTREND_{name}", value)
    settings = load_settings(tmp_path / "site.toml", port=3, host=None)
    assert (settings.port, settings.retention_days, settings.host, settings.lsl_peers) == (
        3,
        4,
        "localhost",
        ("a", "b"),
    )
    assert (settings.method.notches_hz, settings.method.burst_uv) == ((47, 50), 20)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("prot = 1", "prot: there is no such setting"),
        ("[method]\nburst = 1", "method.burst: there is no such setting"),
        ("[method]\nnotches_hz = [500]", "notch must lie between"),
        ("port = 99999", "port"),
        ('lsl_peers = ["a"]', "go together"),
        ('data_dir = "é"', "not in UTF-8"),
        ("port = ", "not valid TOML"),
        ('time_zone = "Narnia"', "no time zone"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, content, message):
    (tmp_path / "site.toml").write_text(content, encoding="cp1252")
    with pytest.raises(InputError, match=message):
        load_settings(tmp_path / "site.toml")

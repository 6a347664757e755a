import errno
import os

import pytest
from support import lennard_jones_gas, run

import kinjax as kj
from kinjax.io.atomic import write_files


def full(descriptor):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_a_failed_write_names_the_users_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space left.*'gas.json'$") as caught:
        kj.save_gas(lennard_jones_gas("Ar"), "gas.json")
    assert (caught.value.errno, caught.value.filename) == (errno.ENOSPC, "gas.json")
    status, _, err = run(capsys, "export", "Ar:lennard-jones", "--out", "argon.dat")
    assert status == 2 and err.endswith("cannot write: 'argon.dat'\n")
    assert not list(tmp_path.iterdir())


def test_any_name_that_the_system_takes_is_written(tmp_path):
    longest = os.pathconf(tmp_path, "PC_NAME_MAX")
    write_files({(path := tmp_path / ("a" * longest)): b"text"})
    assert path.read_bytes() == b"text"
    with pytest.raises(OSError) as caught:
        write_files({(beyond := tmp_path / ("a" * (longest + 1))): b"text"})
    assert caught.value.filename == str(beyond) and list(tmp_path.iterdir()) == [path]


def test_a_place_that_is_no_file_is_named_and_kept(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(OSError, match="cannot write .*pipe: it is a device or a pipe"):
        write_files({pipe: b"text"}, overwrite=True)
    with pytest.raises(NotADirectoryError, match="cannot write .*gas.json: .*pipe is not a folder"):
        write_files({pipe / "gas.json": b"text"})
    assert pipe.is_fifo()

"""Interrupting, saving, converting and sharding."""

import dataclasses
import json
import os
import re
import shutil
import signal
import subprocess
import sys

import jax
import numpy as np
import pytest
from support import ROOT, close, run

import kinjax as kj

if __name__ == "__main__":
    jax.config.update("jax_num_cpu_devices", 3)

from skewed import skewed
from synthetic import FREE, START, synthetic, write_spec

from kinjax.fitting.posterior import chains
from kinjax.io.checkpoint import CheckpointFolder


def same(one, other):
    for table in ("chains", "statistics"):
        np.testing.assert_equal(getattr(one, table), getattr(other, table))
    return True


@pytest.mark.slow
def test_a_killed_run_goes_on_to_the_very_same_samples(tmp_path):
    result, live = kj.fit(START, synthetic(), FREE), CheckpointFolder(tmp_path / "live")

    def snapshot(stage, done, total):
        kind = stage.rpartition(" ")[2]
        if total / 2 < done < total and not (tmp_path / kind).exists():
            live.flush()
            shutil.copytree(live.path, tmp_path / kind)

    whole = kj.posterior(result, samples=1000, progress=snapshot, checkpoint=live)
    for kind in ("testing", "sampling"):
        told = []
        resumed = kj.posterior(
            result, samples=1000, checkpoint=CheckpointFolder(tmp_path / kind),
            progress=lambda *now, told=told: told.append(now),
        )  # fmt: skip
        assert told[0][0].endswith(kind) and told[0][1] > told[0][2] / 2 and same(resumed, whole)

    with pytest.raises(ValueError, match="another fit or settings"):
        kj.posterior(result, samples=1000, seed=1, checkpoint=live)
    other = kj.posterior(
        result, samples=1000, seed=1, checkpoint=CheckpointFolder(live.path, overwrite=True)
    )
    assert not np.isin(other.samples["A.sigma"], whole.samples["A.sigma"]).any()
    file = live.path / "chains.npz"
    file.write_bytes(file.read_bytes()[:1000])
    with pytest.raises(ValueError, match="chains.npz: this file is damaged"):
        kj.posterior(result, checkpoint=live)


def test_a_saved_posterior_opens_as_it_was(tmp_path):
    posterior, path = skewed()[1], tmp_path / "posterior.json"
    kj.io.save_posterior(posterior, path)
    with pytest.raises(FileExistsError):
        kj.io.save_posterior(posterior, path)
    opened = kj.io.load_posterior(tmp_path)
    assert same(opened, posterior) and str(opened) == str(posterior)
    for field in dataclasses.fields(opened)[1:]:
        np.testing.assert_equal(getattr(opened, field.name), getattr(posterior, field.name))
    with pytest.warns(kj.RangeWarning, match="fitted to data from 800"):
        kj.viscosity(opened.gas, 300.0)


SAMPLE = ROOT / "tests" / "formats" / "posterior-1.json"


def test_the_order_of_keys_does_not_decide_the_status(tmp_path):
    document = json.loads(SAMPLE.read_text())
    document["problems"] = dict(reversed(document["problems"].items()))
    (tmp_path / "posterior.json").write_text(json.dumps(document))
    assert kj.io.load_posterior(tmp_path).status == document["status"] == "not converged"


def test_version_1_opens():
    opened = kj.io.load_posterior(SAMPLE)
    summary = json.loads(SAMPLE.read_text())["summary"]["A.sigma"]
    close(opened.intervals(0.95)["A.sigma"], summary["interval_95"], 1e-12)
    assert opened.chains["A.epsilon"].shape == (2, 10) and "too few samples" in opened.problems


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "unknown to this kinjax"),
        ({"format": "kinjax result"}, "not a kinjax posterior"),
        ({"free": ["B.sigma"]}, "free must list"),
        ({"free": ["A.sigma"], "chains": {"A.sigma": [[3.4], []]}}, "all of one length"),
        ({"free": ["A.sigma"], "chains": {"A.sigma": [[3.4, None]]}}, "outside the valid range"),
        ({"summary": {}}, "the summary of A.sigma"),
        ({"statistics": {}}, "'lp' is missing"),
        ({"bands": [[[1.0]]]}, "a row for each"),
        ({"surrogate": 1}, "expected a table"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, change, message):
    (tmp_path / "p.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(ValueError, match=f"p.json: .*{message}"):
        kj.io.load_posterior(tmp_path / "p.json")


def test_a_spec_is_checked_before_its_fit(tmp_path, capsys):
    for line, message in (("sample = 10", "did you mean 'samples'"), ("chains = 1", "chains")):
        spec = write_spec(tmp_path, synthetic(), table=f"[posterior]\n{line}")
        status, _, err = run(capsys, "fit", spec, "--out", tmp_path / "out")
        assert status == 2 and "posterior: " in err and message in err and "step" not in err


@pytest.mark.slow
def test_the_command_resumes_its_chains_and_writes_every_figure(tmp_path, capsys, monkeypatch):
    spec = write_spec(tmp_path, synthetic(), table="[posterior]\nsamples = 2000\nseed = 3")
    out, save = tmp_path / "out", CheckpointFolder.save_chains
    command = "fit", spec, "--out", out, "--figures", "pdf", "--figures", "svg"

    def save_and_signal(self, arrays):
        save(self, arrays)
        if any("sampling" in name for name in arrays):
            signal.raise_signal(signal.SIGTERM)

    with monkeypatch.context() as patch:
        patch.setattr(CheckpointFolder, "save_chains", save_and_signal)
        assert run(capsys, *command)[0] == 143
    status, printed, err = run(capsys, *command)
    assert status == 0 and "resuming the chains" in err and "Posterior: converged" in printed
    direct = kj.posterior(kj.fit(START, synthetic(), FREE), samples=2000, seed=3)
    close(kj.io.load_posterior(out).samples["A.sigma"], direct.samples["A.sigma"], 1e-6)
    stems = ["corner", "data-1-table", "fit", "potential-1-A-A"]
    assert sorted(os.listdir(out / "figures")) == [
        f"{s}.{k}" for s in stems for k in ("pdf", "svg")
    ]
    assert not (out / "unfinished").exists()

    status, _, err = run(capsys, "fit", spec, "--out", out, "--no-posterior", "--overwrite")
    assert status == 0 and "posterior.json is that of an earlier fit" in err
    spec = write_spec(tmp_path, synthetic(), "max_steps = 1")
    status, _, err = run(capsys, "fit", spec, "--out", tmp_path / "short", "--posterior")
    assert status == 3 and "no posterior" in err and (tmp_path / "short" / "gas.json").exists()


@pytest.mark.slow
def test_arviz_finds_the_same_diagnostics():
    arviz, posterior = pytest.importorskip("arviz"), skewed()[1]
    data = posterior.to_arviz()
    assert data.sample_stats["diverging"].shape == data.posterior["A.sigma"].shape == (4, 1000)
    for name in posterior.free:
        close(posterior.r_hat[name], float(arviz.rhat(data)[name]), 1e-4)
        close(posterior.ess[name], float(arviz.ess(data)[name]), 0.02)
        tail = arviz.ess(data, method="tail", prob=0.95)
        close(posterior.ess_tail[name], float(tail[name]), 0.02)


@pytest.mark.slow
def test_chains_on_three_devices_are_those_on_one_and_lower_for_cuda():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, __file__], capture_output=True, text=True, env=environment
    )
    assert "same on 3 devices" in done.stdout, done.stderr


def on_devices():
    result, advance, calls = kj.fit(START, synthetic(), FREE), chains.advance, []

    def watched(*arguments):
        calls.append((arguments, found := advance(*arguments)))
        return found

    chains.advance = watched
    for surrogate in (None, False):
        alone = kj.posterior(result, samples=200, warmup=30, surrogate=surrogate)
        exported = jax.export.export(advance, platforms=["cuda"])(*calls[-1][0])
        assert not re.search(r"custom_call @\w*(callback|lapack|eig)", exported.mlir_module())
        with jax.set_mesh(jax.make_mesh((3, 1), ("a", "b"))):
            spread = kj.posterior(result, samples=200, warmup=30, surrogate=surrogate)
        assert len(calls[-1][1][1].devices()) == 3
        close(spread.samples["A.epsilon"], alone.samples["A.epsilon"], 1e-9)
    print("same on", jax.device_count(), "devices")


if __name__ == "__main__":
    on_devices()

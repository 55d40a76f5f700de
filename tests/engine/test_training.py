import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from core.engine.interpreter import Interpreter
from core.errors import ConfigError
from core.ranking.direct import load_direct_model
from core.ranking.model import SHIPPED, load_model
from core.training import fit
from core.training.boosting import as_trees, fit_calibrator
from core.training.direct.fit import fit_direct
from core.training.examples import FOLDS, read_examples
from core.training.log_linear import Choices, LogLinear
from core.training.word_pairs import find_pairs, word_pairs
from tests.engine.conftest import NOW, first_rows
from tests.engine.test_questions import CASES


@pytest.fixture
def examples(nursery, tmp_path):
    """The same questions on three copies of the nursery, one in each fold."""
    (tmp_path / "db").mkdir()
    lines = []
    for name in ("ash", "elm", "fir", "oak", "yew", "box", "bay"):
        shutil.copy(nursery.config.url.removeprefix("sqlite:///"), tmp_path / "db" / f"{name}.sqlite")
        lines += [{"db": name, "question": question, "gold": [sql]} for question, sql in CASES[:12]]
        lines.append({"db": name, "question": "average pollen by planet", "gold": []})
    (tmp_path / "train.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    found = list(read_examples(tmp_path / "train.jsonl", "train"))
    databases = {example.fold: example.database for example in found}
    assert len(databases) == FOLDS
    return [example for example in found if example.database in databases.values()]


def test_training_repeats_exactly_and_its_weights_answer(nursery, examples, tmp_path):
    for name in ("first", "second"):
        fit.fit(examples, report=lambda _: None).save(tmp_path / name)
    first, second = (
        {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()} for name in ("first", "second")
    )
    assert first == second
    interpreter = Interpreter(nursery.model, "sqlite", model=load_model(tmp_path / "first"))
    assert first_rows(nursery, interpreter.interpret("How many plants are there?", now=NOW)) == [(8,)]


def test_sgd_learns_the_feature_that_marks_right_choices():
    questions = [Choices.of([["shared", "bad"], ["shared", "good"]], [0.5, 0], [0, 1])] * 40
    model = LogLinear(questions, range(40))
    weights = model.named(model.fit([1] * 40, epochs=2, rate=0.2, decay=0))
    assert weights.keys() == {"good", "bad"}
    assert weights["good"] - weights["bad"] > 0.5


def test_a_feature_of_one_database_gets_no_weight():
    model = LogLinear([Choices.of([["bad"], ["good"]], [0, 0], [0, 1])] * 5, ["only"] * 5)
    assert model.named(model.fit([1] * 5, epochs=1, rate=0.2, decay=0)) == {}


def test_stored_trees_predict_as_lightgbm_does():
    rows = np.random.default_rng(0).random((400, 2), dtype=np.float32)
    booster = fit_calibrator([0, 0], rows, list(rows[:, 0] > rows[:, 1]), [1.0] * 400)
    predicted = as_trees(booster, ["a", "b"]).predict([{"a": a, "b": b, "unknown": 1} for a, b in rows])
    assert predicted == pytest.approx(booster.predict(rows, raw_score=True), abs=1e-3)


def test_word_pairs_come_from_other_databases(examples):
    reworded = replace(examples[0], original="list the plants", question="list the seedlings")
    evidence = find_pairs([reworded])
    assert "plant" in word_pairs(evidence)["seedling"]
    assert word_pairs(evidence, without=reworded.database) == {}


def test_a_bad_training_line_is_named(tmp_path):
    (tmp_path / "train.jsonl").write_text('{"question": "no database"}\n')
    with pytest.raises(ConfigError, match="line 1"):
        fit.train(tmp_path, report=print)


def test_the_shipped_weights_are_small():
    assert 0 < sum(path.stat().st_size for path in SHIPPED.iterdir()) < 25_000_000


def test_fitted_direct_weights_answer(nursery, examples, tmp_path):
    fit_direct(examples, load_model(), lambda _: None, cache=tmp_path / "verdicts").save(tmp_path)
    interpreter = Interpreter(nursery.model, "sqlite", direct_model=load_direct_model(tmp_path))
    assert load_direct_model(tmp_path).linear
    assert len(list((tmp_path / "verdicts").iterdir())) == FOLDS
    assert first_rows(nursery, interpreter.interpret("How many plants are there?", now=NOW)) == [(8,)]

import json
from contextlib import nullcontext
from pathlib import Path

import pytest

from graphoracle.base.errors import InputWarning
from tests.readers.helpers import assert_edges, refused

CASES = json.loads(Path(__file__).with_name("input-cases.json").read_bytes())["cases"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_input_case(read_text, case):
    content = case["text"].encode(case.get("saved_as", "utf-8"))
    options = case.get("options", {})
    if "error_mentions" in case:
        with refused(*case["error_mentions"]):
            read_text(content, case["file"], **options)
    else:
        with pytest.warns(InputWarning) if case.get("notice") else nullcontext():
            assert_edges(read_text(content, case["file"], **options), case["edges"])

import json

import pytest


@pytest.fixture
def file_of(tmp_path):
    def write(*problems):
        path = tmp_path / "problems.jsonl"
        path.write_text("".join(json.dumps(problem.to_dict()) + "\n" for problem in problems))
        return path

    return write


@pytest.fixture
def config_of(tmp_path):
    def write(**parameters):
        path = tmp_path / "config.yaml"
        path.write_text(json.dumps({"/**": {"ros__parameters": parameters}}))
        return path

    return write

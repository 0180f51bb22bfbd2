"""`make recordings` runs the cases on every NetLogo that is installed, and stores what it produced."""

import hashlib
import json
import sys
from pathlib import Path

import bridge
from bridge.models import model_path
from bridge.netlogo._locate import HOW_TO_GET, installations
from tests.recordings.cases import CASES, OTHERS, model_of, play


def code_hash():
    models = [bridge.netlogo.read_model(model_path(model_of(case))) for case in CASES | OTHERS]
    texts = [each.code + "".join(file.read_text() for file in each.includes) for each in models]
    return hashlib.sha256("".join(texts).encode()).hexdigest()


def main():
    for installation in installations() or sys.exit(f"NetLogo was not found. {HOW_TO_GET}"):
        recording = {"format": 1, "renew with": "make recordings", "model code sha256": code_hash()}
        for case in CASES | OTHERS:
            with bridge.NetLogo(model_path(model_of(case)), home=installation.home) as model:
                recording |= {"versions": model.engine.versions, case: play(model, case)}
        file = Path(__file__).with_name(f"netlogo-{recording['versions']['NetLogo']}.json")
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in recording.items()]
        file.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        print(file)


if __name__ == "__main__":
    main()

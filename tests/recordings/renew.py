"""`make recordings` runs the cases on every NetLogo that is installed, and stores what it produced."""

import hashlib
import json
import sys
from pathlib import Path

import bridge
from bridge.models import model_path
from bridge.netlogo._locate import HOW_TO_GET, installations
from tests.recordings.cases import CASES, play


def code_hash():
    return hashlib.sha256(bridge.netlogo.read_model(model_path("painters")).code.encode()).hexdigest()


def main():
    for installation in installations() or sys.exit(f"NetLogo was not found. {HOW_TO_GET}"):
        recording = {"format": 1, "renew with": "make recordings", "model code sha256": code_hash()}
        for case in CASES:
            with bridge.NetLogo(model_path("painters"), home=installation.home) as model:
                recording |= {"versions": model.engine.versions, case: play(model, case)}
        file = Path(__file__).with_name(f"painters-{recording['versions']['NetLogo']}.json")
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in recording.items()]
        file.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        print(file)


if __name__ == "__main__":
    main()

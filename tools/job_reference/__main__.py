from pathlib import Path

from tools.job_reference import generated

for name, text in generated().items():
    (Path(__file__).resolve().parents[2] / "docs" / name).write_text(text, encoding="utf-8")
    print(f"Wrote docs/{name}")

"""`roughcast report`."""

import sys
from pathlib import Path

from roughcast.core.text import printable
from roughcast.report.study_page import study_page
from roughcast.study.folder import read_manifest, writing
from roughcast.study.results import REPORT
from roughcast.study.stored import StoredStudy


def rebuild_report(folder: Path) -> None:
    manifest = read_manifest(folder)
    if "sweep" in manifest:
        from roughcast.report.sweep_page import sweep_page_from_folder

        page = sweep_page_from_folder(folder)
    else:
        stored = StoredStudy(folder, manifest)
        page = study_page(stored.record, stored.bars)
    with writing(folder) as staging:
        (staging / REPORT).write_bytes(page.encode())
    print(printable(f"Report: {folder / REPORT}"), file=sys.stderr)

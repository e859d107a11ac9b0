"""The bar that a notebook shows while a job runs. On a terminal the driver draws its own."""

import html
import sys
from typing import Any


def is_in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class Bar:
    def __init__(self) -> None:
        self._display: Any = None

    def show(self, phase: str, done: int, total: int | None) -> None:
        amount = f"{min(done / total, 1):.0%}" if total else f"{done / 2**20:.1f} MiB"
        extent = f'value="{done}" max="{total}"' if total else ""
        markup = f"<progress {extent}></progress> {html.escape(phase)}, {amount}"
        self._draw({"text/plain": f"{phase}, {amount}", "text/html": markup})

    def clear(self) -> None:
        if self._display:
            self._draw({"text/plain": "", "text/html": ""})

    def _draw(self, forms: dict[str, str]) -> None:
        if self._display:
            self._display.update(forms, raw=True)
        else:
            self._display = sys.modules["IPython.display"].display(forms, raw=True, display_id=True)

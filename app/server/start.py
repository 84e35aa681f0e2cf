"""What is done once, when the server starts."""

import gc
import importlib
import sys
import threading
import warnings

from bokeh.settings import settings

from ldcore.runtime.budget import BUDGET

from ..jobs.warm_up import start_warming_up
from .delivery import mend_delivery
from .logs import ignore_closed_tabs


def prepare_server() -> None:
    # Now, so that the first visitor does not wait for it.
    importlib.import_module(".visit", __package__)
    # Each visit would otherwise walk its whole document again to check the layout.
    settings.perform_document_validation = False
    # The browser may send a plot that was built on demand back whole, which does no harm.
    warnings.filterwarnings("ignore", "reference already known")
    # A collection stops every visitor's page, and building one page would set off hundreds.
    gc.set_threshold(50_000, 5, 5)
    gc.freeze()
    # The event loop gives up the interpreter at each socket, and must get it back soon.
    sys.setswitchinterval(5e-4)
    mend_delivery()
    ignore_closed_tabs()
    start_warming_up()
    threading.Thread(target=_stop_work_at_the_end).start()


def _stop_work_at_the_end() -> None:
    """Stops the work before any exit handler runs, since h5py's closes files that are in use.

    Python runs those handlers only once this thread, which is no daemon, has ended.
    """
    threading.main_thread().join()
    BUDGET.stop_all()

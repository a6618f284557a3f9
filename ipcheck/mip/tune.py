import os

T = eval("dict(%s)" % os.environ.get("T", ""))

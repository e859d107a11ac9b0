"""Prints which examples in the documentation of PySpark's RDD pass. Its source is the argument."""

import ast
import doctest
import json
import sys
import tempfile
from pathlib import Path

import pyspark

[rdd] = [
    node for node in ast.parse(Path(sys.argv[1]).read_text()).body if getattr(node, "name", None) == "RDD"
]
passed = {}
with pyspark.SparkContext("local[4]", "PythonTest") as sc, tempfile.TemporaryDirectory() as folder:
    sc.setCheckpointDir(folder)
    for method in rdd.body:
        if isinstance(method, ast.FunctionDef) and ">>>" in (text := ast.get_docstring(method) or ""):
            names = {
                "sc": sc,
                "__name__": "__main__",
                "StorageLevel": pyspark.StorageLevel,
                "RDD": pyspark.RDD,
            }
            test = doctest.DocTestParser().get_doctest(text, names, method.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            passed[method.name] = not runner.run(test, out=sys.stderr.write).failed
print(json.dumps(passed))

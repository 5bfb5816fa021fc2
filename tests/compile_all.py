"""Fills the cache of compiled loops, so that no test waits for one, or is interrupted in one."""

import importlib
import pkgutil

import rmsframework


def compile_all():
    for package in ("engine", "network", "numerics"):
        path = [f"{rmsframework.__path__[0]}/{package}"]
        for module in pkgutil.walk_packages(path, f"rmsframework.{package}."):
            for value in vars(importlib.import_module(module.name)).values():
                if hasattr(value, "py_func") and "_compile_for_args" in vars(value):
                    value._compile_for_args()


if __name__ == "__main__":
    compile_all()

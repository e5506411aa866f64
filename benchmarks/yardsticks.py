"""What `run` is compared with. Each is a command that imports no more than it needs."""

import json
import sys
from pathlib import Path


def drain(job_file: str) -> None:
    """Fetch the very queries that `run` sends, as many at once, and throw the bytes away."""
    from concurrent.futures import ThreadPoolExecutor
    from urllib.request import ProxyHandler, build_opener

    job = json.loads(Path(job_file).read_text())
    opener = build_opener(ProxyHandler({}))

    def fetch(url: str) -> int:
        with opener.open(url) as answer:
            return sum(map(len, iter(lambda: answer.read(1 << 20), b"")))

    with ThreadPoolExecutor(job["max_queries"]) as pool:
        print(sum(pool.map(fetch, job["urls"])))


def dataframes(job_file: str) -> None:
    """The usual script: a data frame for each hour, then `rainflow` over each gauge."""
    import numpy as np
    import rainflow
    from influxdb import DataFrameClient

    job = json.loads(Path(job_file).read_text())
    client = DataFrameClient("127.0.0.1", job["port"], database=job["database"])
    query = "SELECT * FROM strain WHERE time >= {} AND time < {}"
    frames = [client.query(query.format(*hour), epoch="ns")["strain"] for hour in job["hours_ns"]]
    q = []
    for field in job["fields"]:
        stress = np.concatenate([frame[field] for frame in frames]) * job["mpa_per_unit"]
        cycles = rainflow.extract_cycles(stress.tolist())
        q.append(sum(count * size**3 for size, _, count, *_ in cycles if size > job["cutoff_mpa"]))
    print(json.dumps(q))


def read_files(folder: str) -> None:
    """Each file into a table, by pyarrow's defaults: on every core."""
    for path in sorted(Path(folder).iterdir()):
        if path.suffix == ".csv":
            from pyarrow import csv

            csv.read_csv(path)
        else:
            from pyarrow import parquet

            # read_table would import pandas, which is no part of reading.
            parquet.ParquetFile(path).read()


if __name__ == "__main__":
    {"drain": drain, "dataframes": dataframes, "read_files": read_files}[sys.argv[1]](sys.argv[2])

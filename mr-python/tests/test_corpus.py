"""Crawls as warcio writes and reads them, and the example that makes shards of one."""

import json
import random
import zlib
from io import BytesIO
from pathlib import Path

import pyarrow.parquet
from conftest import ROOT, python
from warcio import ArchiveIterator, StatusAndHeaders, WARCWriter

VOCABULARY = [f"wörd{number}" for number in range(20_000)]


def write_wet(name, pages):
    with Path(name).open("wb") as file:
        writer = WARCWriter(file)
        writer.write_record(writer.create_warcinfo_record(name, {"software": "a test"}))
        for url, text in pages.items():
            payload = BytesIO(text.encode())
            writer.write_record(
                writer.create_warc_record(url, "conversion", payload, warc_content_type="text/plain")
            )


def test_the_records_of_a_crawl_are_warcios(chain):
    draw = random.Random(1)
    with Path("crawl.warc.gz").open("wb") as file:
        writer = WARCWriter(file)
        for number in range(300):
            headers = StatusAndHeaders("200 OK", [("Content-Type", "image/png")], protocol="HTTP/1.1")
            body = draw.randbytes(draw.choice([0, 10, 100_000])) + b"\r\n\r\nWARC/1.0\r\n"
            url = f"http://example.org/{number}"
            writer.write_record(
                writer.create_warc_record(url, "response", BytesIO(body), http_headers=headers)
            )
    with Path("crawl.warc.gz").open("rb") as file:
        expected = [
            {
                "id": record.rec_headers["WARC-Record-ID"],
                "type": record.rec_type,
                "url": record.rec_headers["WARC-Target-URI"],
                "date": record.rec_headers["WARC-Date"],
                "content_type": "image/png",
                "content": record.content_stream().read(),
            }
            for record in ArchiveIterator(file)
        ]
    assert list(chain.table(chain.rows("crawl.warc.gz"))) == expected
    typed = chain.job(chain.rows("crawl.warc.gz", typed=True), lambda row: [(None, row)])
    assert [row for _, row in typed] == expected


def test_the_example_makes_shards_and_then_filters_a_new_file_alone(monkeypatch):
    example, draw = ROOT / "examples/corpus.py", random.Random(1)
    assert len(example.read_text().splitlines()) <= 40
    Path("corpus.py").write_text(example.read_text().replace("Chain(", "Chain(stats='stats', "))

    def text(words):
        return " ".join(draw.choices(VOCABULARY, k=words))

    passage, kept = text(13), {}
    Path("test.jsonl").write_text(json.dumps({"text": f"{text(20)} {passage.upper()}"}))
    Path("crawl").mkdir()
    for day in range(3):
        good = {f"http://example.org/{day}/{number}": f"{text(100)}\n{text(9)}" for number in range(450)}
        others = {
            "short": text(49),
            "signs": "+ " * 99,
            "leak": f"{text(60)} {passage}",
            "copy": max(good.values()) + " x",
        }
        write_wet(f"crawl/{day}.warc.wet.gz", good | others)
        kept |= good
        ran = python("corpus.py", "crawl", "test.jsonl", "shards")
        counts = [2 * (day + 1), 452 * (day + 1), len(kept)]
        assert ran.stdout == "{} poor, {} good, {} distinct and clean\n".format(*counts)
    write_wet("crawl/3.warc.wet.gz", {"short": "a"})
    python("corpus.py", "crawl", "test.jsonl", "shards")
    counters = json.loads(Path("stats").read_text())["jobs"][0]["counters"]
    assert counters["Incremental"]["Input bytes mapped"] == Path("crawl/3.warc.wet.gz").stat().st_size

    shards = sorted(Path("shards").glob("*.parquet"))
    assert [pyarrow.parquet.read_metadata(shard).num_rows for shard in shards] == [1000, 350]
    monkeypatch.setenv("HF_HOME", str(Path("cache").absolute()))
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    load = (
        "import datasets, json; print(json.dumps(datasets.load_dataset('shards', split='train').to_list()))"
    )
    rows = json.loads(python("-c", load).stdout)
    assert {row["url"]: row["text"] for row in rows} == kept
    assert [row["url"] for row in rows] != list(kept)
    assert all(
        row["tokens"] == [zlib.crc32(word.encode()) % 50_000 for word in row["text"].split()] for row in rows
    )

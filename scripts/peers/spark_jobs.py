"""The workloads for Spark: `spark-submit spark_jobs.py JOB OUTPUT INPUT...`.

All are Spark SQL, so no record passes through Python. Each writes a folder of parts, which are in order.
"""

import sys
from collections.abc import Callable

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as f

_DEVICES = "id STRING, kind STRING, score INT"


def nothing(spark: SparkSession) -> DataFrame:
    return spark.range(1)


def sort(spark: SparkSession, source: str) -> DataFrame:
    return spark.read.text(source).orderBy("value")


def sort_keys(spark: SparkSession, source: str) -> DataFrame:
    cells = f.split("value", ",")
    return spark.read.text(source).orderBy(cells[1], cells[2].cast("int"), "value")


def wordcount(spark: SparkSession, source: str) -> DataFrame:
    words = spark.read.text(source).select(f.explode(f.split("value", " ")).alias("word"))
    return words.groupBy("word").count().orderBy("word")


def tfidf(spark: SparkSession, source: str) -> DataFrame:
    lines = spark.read.text(source)
    terms = lines.selectExpr("split(value, ' ') AS words").selectExpr(
        "words[0] AS doc", "size(words) - 1 AS length", "explode(slice(words, 2, size(words))) AS term"
    )
    counts = terms.groupBy("doc", "length", "term").count().localCheckpoint()
    weights = counts.groupBy("term").agg(f.log10(lines.count() / f.count("*")).alias("idf"))
    scores = counts.join(f.broadcast(weights), "term").selectExpr("doc", "term", "count / length * idf")
    return scores.orderBy("doc", "term")


def pagerank(spark: SparkSession, source: str) -> DataFrame:
    edges = spark.read.csv(source, "source INT, target INT", sep="\t")
    links = edges.groupBy(f.col("source").alias("node")).agg(f.collect_set("target").alias("targets")).cache()
    linked = links.select(f.explode("targets").alias("node")).distinct()
    # The graph is partitioned by node once, and stays in memory.
    graph = links.join(linked, "node", "full").repartition("node").cache()
    nodes = graph.count()
    ranked = graph.withColumn("rank", f.lit(1 / nodes))
    for _ in range(10):
        dangling = ranked.where("targets IS NULL").agg(f.sum("rank")).collect()[0][0] or 0.0
        shares = ranked.selectExpr("explode(targets) AS node", "rank / size(targets) AS share")
        received = shares.groupBy("node").agg(f.sum("share").alias("received")).localCheckpoint()
        rank = (0.15 + 0.85 * dangling) / nodes + 0.85 * f.coalesce("received", f.lit(0.0))
        ranked = graph.join(received.hint("shuffle_hash"), "node", "left").withColumn("rank", rank)
    return ranked.select("node", "rank").orderBy(f.desc("rank"), f.col("node").cast("string")).limit(100)


def poor_ratio(spark: SparkSession, source: str) -> DataFrame:
    devices = spark.read.csv(source, _DEVICES).groupBy("id", "kind").agg((f.avg("score") <= 50).alias("poor"))
    poor, all_devices = f.count_if("poor"), f.count("*")
    return devices.groupBy("kind").agg(poor / all_devices, poor, all_devices).orderBy("kind")


def greatest_scores(spark: SparkSession, source: str) -> DataFrame:
    most = spark.read.csv(source, _DEVICES).groupBy("id").agg(f.max("score").alias("most"))
    return most.orderBy("id").selectExpr("concat_ws(' ', id, most)")


def _titles(spark: SparkSession, source: str) -> DataFrame:
    cells = spark.read.text(source).selectExpr("split(value, '[|]') AS cells")
    keywords = "array_distinct(slice(cells, 3, size(cells))) AS keywords"
    return cells.selectExpr("int(cells[0]) AS id", "cells[1] AS name", keywords)


def ratings(spark: SparkSession, source: str, titles: str) -> DataFrame:
    rows = spark.read.csv(source, "who INT, id INT, rating DOUBLE, sent LONG", sep="|")
    averages = rows.groupBy("id").agg(f.avg("rating").alias("average"), f.count("*").alias("n"))
    joined = _titles(spark, titles).join(averages, "id", "left")
    return joined.selectExpr("id", "name", "coalesce(average, 0)", "coalesce(n, 0)").orderBy("id")


def lsh(spark: SparkSession, source: str, titles: str, seeds: str) -> DataFrame:
    # Without ANSI mode, integers wrap as the hash needs.
    spark.conf.set("spark.sql.ansi.enabled", "false")

    def least(seed: str) -> str:
        code = f"aggregate(split(concat(k, '{seed}'), ''), 0, (h, c) -> 31 * h + ascii(c))"
        mixed = f"abs(shiftright(shiftright({code} * -862048943, 15) * 461845907, 13))"
        return f"array_min(transform(keywords, k -> {mixed}))"

    signature = f.expr(f"array({', '.join(map(least, seeds.split(',')))})")
    lines = (
        spark.read.text(source).coalesce(1).selectExpr("monotonically_increasing_id() + 1 AS line", "value")
    )
    queries = lines.repartition(8).selectExpr("line", "array_distinct(split(value, '[|]')) AS keywords")
    queries = queries.withColumn("signature", signature).withColumnRenamed("keywords", "asked")
    index = f.broadcast(_titles(spark, titles).withColumn("signature", signature))
    jaccard = (
        "if(id IS NULL, NULL, size(array_intersect(asked, keywords)) / size(array_union(asked, keywords)))"
    )
    found = queries.join(index, "signature", "left").selectExpr("line", "id", "name", f"{jaccard} AS jaccard")
    return found.localCheckpoint().orderBy("line", f.desc("jaccard"), "id")


def wiki_links(spark: SparkSession, source: str, start: str, end: str, link: str) -> DataFrame:
    content = f.substring_index(f.substring_index("value", start, -1), end, 1)
    targets = f.array_sort(f.array_distinct(f.regexp_extract_all(content, f.lit(link), 1)))
    pages = spark.read.text(source).select(f.substring_index("value", ":", 1).alias("page"), targets)
    # Or the sort's sampling would unpack the file a second time.
    return pages.localCheckpoint().orderBy("page")


def count_news(spark: SparkSession, source: str) -> DataFrame:
    articles = spark.read.json(source, "title STRING, contents ARRAY<STRUCT<subtype STRING, content STRING>>")
    paragraphs = "slice(filter(contents, item -> item.subtype = 'paragraph'), 1, 5)"
    words = (
        f"aggregate({paragraphs}, size(split(title, ' ')), (n, item) -> n + size(split(item.content, ' ')))"
    )
    return articles.selectExpr(f"sum({words})")


def main() -> None:
    name, output, *arguments = sys.argv[1:]
    job: Callable[..., DataFrame] = globals()[name]
    builder = SparkSession.builder.config("spark.ui.enabled", "false").config(
        "spark.driver.maxResultSize", "0"
    )
    # The default of 200 is for a cluster.
    spark = builder.config("spark.sql.shuffle.partitions", "8").getOrCreate()
    spark.sparkContext.setLogLevel("ERROR")
    result = job(spark, *arguments)
    result = result.toDF(*(f"c{index}" for index in range(len(result.columns))))
    cells = [
        f.col(name) if kind.startswith("array") else f.coalesce(f.col(name).cast("string"), f.lit(""))
        for name, kind in result.dtypes
    ]
    result.select(f.concat_ws("\t", *cells)).write.text(output)


if __name__ == "__main__":
    main()

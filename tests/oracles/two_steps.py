"""An ordinary mrjob job: counts words, then how many words have each count."""

from mrjob.job import MRJob
from mrjob.step import MRStep


class TwoSteps(MRJob):
    def steps(self):
        return [
            MRStep(mapper=self.words, combiner=self.add, reducer=self.by_count),
            MRStep(reducer=self.add),
        ]

    def words(self, _, line):
        for word in line.split():
            self.increment_counter("words", "long" if len(word) > 5 else "short")
            yield word, 1

    def add(self, key, counts):
        yield key, sum(counts)

    def by_count(self, _, counts):
        self.increment_counter("words", "distinct")
        yield sum(counts), 1


if __name__ == "__main__":
    TwoSteps.run()

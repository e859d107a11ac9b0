import java.io.*;
import java.nio.file.Files;
import java.util.*;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.*;
import org.apache.hadoop.mapreduce.*;
import org.apache.hadoop.mapreduce.lib.input.*;
import org.apache.hadoop.mapreduce.lib.output.*;
import org.apache.hadoop.mapreduce.lib.partition.TotalOrderPartitioner;
import org.apache.hadoop.mapreduce.lib.reduce.LongSumReducer;
import org.apache.hadoop.util.VersionInfo;

/** The workloads on Hadoop's local runner, with all cores: CORES TEMP JOB OUTPUT INPUT. */
public class HadoopJobs {
    /** Counters are integers, so rank is counted in these parts. */
    static final double ONE = 0x1p62;

    static int cores;
    static String temp;

    public static class Lines extends Mapper<LongWritable, Text, Text, NullWritable> {
        protected void map(LongWritable offset, Text line, Context out) throws IOException, InterruptedException {
            out.write(line, NullWritable.get());
        }
    }

    /** Combines in the mapper, which saves sorting every word. */
    public static class Words extends Mapper<LongWritable, Text, Text, LongWritable> {
        private final Map<Text, LongWritable> counts = new HashMap<>();
        private final Text word = new Text();

        protected void map(LongWritable offset, Text line, Context out) {
            byte[] bytes = line.getBytes();
            for (int start = 0, at = 0; at <= line.getLength(); at++) {
                if (at < line.getLength() && bytes[at] != ' ') continue;
                word.set(bytes, start, at - start);
                LongWritable count = counts.get(word);
                if (count != null) count.set(count.get() + 1);
                else if (at > start) counts.put(new Text(word), new LongWritable(1));
                start = at + 1;
            }
        }

        protected void cleanup(Context out) throws IOException, InterruptedException {
            for (var entry : counts.entrySet()) out.write(entry.getKey(), entry.getValue());
        }
    }

    /** A node's links with its rank, or a sum of shares without links. */
    public static class Node implements Writable {
        double rank;
        int[] targets = {};

        public void write(DataOutput out) throws IOException {
            out.writeDouble(rank);
            WritableUtils.writeVInt(out, targets.length);
            var bytes = java.nio.ByteBuffer.allocate(4 * targets.length);
            bytes.asIntBuffer().put(targets);
            out.write(bytes.array());
        }

        public void readFields(DataInput in) throws IOException {
            rank = in.readDouble();
            targets = new int[WritableUtils.readVInt(in)];
            byte[] bytes = new byte[4 * targets.length];
            in.readFully(bytes);
            java.nio.ByteBuffer.wrap(bytes).asIntBuffer().get(targets);
        }
    }

    /** It may rely on names being small integers. -1 makes a target known as a node. */
    public static class Edges extends Mapper<LongWritable, Text, IntWritable, IntWritable> {
        private final BitSet seen = new BitSet();

        protected void map(LongWritable offset, Text text, Context out) throws IOException, InterruptedException {
            String line = text.toString();
            int tab = line.indexOf('\t'), target = Integer.parseInt(line, tab + 1, line.length(), 10);
            out.write(new IntWritable(Integer.parseInt(line, 0, tab, 10)), new IntWritable(target));
            if (!seen.get(target)) out.write(new IntWritable(target), new IntWritable(-1));
            seen.set(target);
        }
    }

    public static class Graph extends Reducer<IntWritable, IntWritable, IntWritable, Node> {
        protected void reduce(IntWritable name, Iterable<IntWritable> targets, Context out) throws IOException, InterruptedException {
            var all = java.util.stream.IntStream.builder();
            for (IntWritable target : targets) if (target.get() >= 0) all.add(target.get());
            Node node = new Node();
            node.targets = all.build().sorted().distinct().toArray();
            if (node.targets.length == 0) out.getCounter("rank", "dangling").increment(1);
            out.write(name, node);
        }
    }

    /** Combines in the mapper, in an array by node. */
    public static class Spread extends Mapper<IntWritable, Node, IntWritable, Node> {
        private double[] sums = {};
        private double first;

        protected void setup(Context out) {
            first = out.getConfiguration().getDouble("first", 0);
        }

        protected void map(IntWritable name, Node node, Context out) throws IOException, InterruptedException {
            double share = (node.rank + first) / node.targets.length;
            for (int target : node.targets) {
                if (target >= sums.length) sums = Arrays.copyOf(sums, 2 * target + 1);
                sums[target] += share;
            }
            node.rank = 0;
            out.write(name, node);
        }

        protected void cleanup(Context out) throws IOException, InterruptedException {
            Node sum = new Node();
            for (int name = 0; name < sums.length; name++) {
                sum.rank = sums[name];
                if (sum.rank > 0) out.write(new IntWritable(name), sum);
            }
        }
    }

    public static class Gather extends Reducer<IntWritable, Node, IntWritable, Node> {
        private double base;

        protected void setup(Context out) {
            base = out.getConfiguration().getDouble("base", 0);
        }

        protected void reduce(IntWritable name, Iterable<Node> parts, Context out) throws IOException, InterruptedException {
            Node node = new Node();
            for (Node part : parts) {
                node.rank += part.rank;
                if (part.targets.length > 0) node.targets = part.targets;
            }
            node.rank = base + 0.85 * node.rank;
            if (node.targets.length == 0) out.getCounter("rank", "dangling").increment(Math.round(node.rank * ONE));
            out.write(name, node);
        }
    }

    @SuppressWarnings("rawtypes")
    static Job job(String input, String output, Class<? extends Mapper> mapper, Class<?> key, Class<?> value) throws IOException {
        Configuration settings = new Configuration();
        settings.set("hadoop.tmp.dir", temp);
        settings.set("mapreduce.jobtracker.staging.root.dir", temp + "/staging");
        settings.setInt("mapreduce.local.map.tasks.maximum", cores);
        settings.setInt("mapreduce.local.reduce.tasks.maximum", cores);
        settings.setInt("mapreduce.client.completion.pollinterval", 20);
        settings.setInt("io.file.buffer.size", 1 << 17);
        // One spill for each map task, and a reduce that merges in memory.
        settings.setLong("fs.local.block.size", 128 << 20);
        settings.setInt("mapreduce.task.io.sort.mb", 400);
        settings.setFloat("mapreduce.reduce.input.buffer.percent", 0.9f);
        settings.setFloat("mapreduce.reduce.shuffle.input.buffer.percent", 0.3f);
        Job job = Job.getInstance(settings);
        FileInputFormat.setInputPaths(job, new Path(input));
        FileOutputFormat.setOutputPath(job, new Path(output));
        job.setMapperClass(mapper);
        job.setOutputKeyClass(key);
        job.setOutputValueClass(value);
        job.setNumReduceTasks(cores);
        return job;
    }

    static Counters run(Job job) throws Exception {
        if (!job.waitForCompletion(false)) throw new IOException("the job failed");
        return job.getCounters();
    }

    /** Gives each reducer a range of keys, cut from the file's first records. */
    static Job ordered(Job job, String input, String between) throws IOException {
        String[] keys;
        try (var file = new FileInputStream(input)) {
            keys = Arrays.stream(new String(file.readNBytes(1 << 20)).split(between)).map(Text::new).distinct().sorted()
                .map(Text::toString).toArray(String[]::new);
        }
        Path cuts = new Path(temp, "cuts");
        job.setNumReduceTasks(Math.min(cores, keys.length));
        try (var out = SequenceFile.createWriter(job.getConfiguration(), SequenceFile.Writer.file(cuts),
                SequenceFile.Writer.keyClass(Text.class), SequenceFile.Writer.valueClass(NullWritable.class))) {
            for (int n = 1; n < job.getNumReduceTasks(); n++) out.append(new Text(keys[n * keys.length / job.getNumReduceTasks()]), NullWritable.get());
        }
        TotalOrderPartitioner.setPartitionFile(job.getConfiguration(), cuts);
        job.setPartitionerClass(TotalOrderPartitioner.class);
        return job;
    }

    static void pagerank(String input, String output) throws Exception {
        Job job = job(input, temp + "/0", Edges.class, IntWritable.class, Node.class);
        job.setMapOutputValueClass(IntWritable.class);
        job.setReducerClass(Graph.class);
        job.setOutputFormatClass(SequenceFileOutputFormat.class);
        Counters counted = run(job);
        double nodes = counted.findCounter(TaskCounter.REDUCE_OUTPUT_RECORDS).getValue();
        double dangling = counted.findCounter("rank", "dangling").getValue() / nodes;
        var files = new Path(temp).getFileSystem(job.getConfiguration());
        for (int round = 1; round <= 10; round++) {
            job = job(temp + "/" + (round - 1), temp + "/" + round, Spread.class, IntWritable.class, Node.class);
            job.getConfiguration().setDouble("first", round == 1 ? 1 / nodes : 0);
            job.getConfiguration().setDouble("base", (0.15 + 0.85 * dangling) / nodes);
            job.setReducerClass(Gather.class);
            job.setInputFormatClass(SequenceFileInputFormat.class);
            job.setOutputFormatClass(SequenceFileOutputFormat.class);
            dangling = run(job).findCounter("rank", "dangling").getValue() / ONE;
            files.delete(new Path(temp + "/" + (round - 1)), true);
        }

        record Ranked(String name, double rank) {}
        var order = Comparator.comparingDouble(Ranked::rank).reversed().thenComparing(Ranked::name);
        var best = new TreeSet<>(order);
        for (FileStatus part : files.globStatus(new Path(temp + "/10/part-*"))) {
            try (var in = new SequenceFile.Reader(job.getConfiguration(), SequenceFile.Reader.file(part.getPath()))) {
                IntWritable name = new IntWritable();
                for (Node node = new Node(); in.next(name, node); ) {
                    if (best.size() < 100 || node.rank >= best.last().rank()) best.add(new Ranked(name.toString(), node.rank));
                    if (best.size() > 100) best.pollLast();
                }
            }
        }
        Files.write(new File(output).toPath(), best.stream().map(node -> node.name() + "\t" + node.rank()).toList());
    }

    public static void main(String[] words) throws Exception {
        cores = Integer.parseInt(words[0]);
        temp = words[1];
        switch (words[2]) {
            case "version" -> System.out.println(VersionInfo.getVersion());
            case "nothing" -> {
                String input = Files.writeString(new File(temp, "line").toPath(), "a\n").toString();
                run(job(input, words[3], Lines.class, Text.class, NullWritable.class));
            }
            case "sort" -> run(ordered(job(words[4], words[3], Lines.class, Text.class, NullWritable.class), words[4], "\n"));
            case "wordcount" -> {
                Job job = job(words[4], words[3], Words.class, Text.class, LongWritable.class);
                job.setReducerClass(LongSumReducer.class);
                run(ordered(job, words[4], "[ \n]"));
            }
            case "pagerank" -> pagerank(words[4], words[3]);
            default -> throw new IllegalArgumentException("no such job: " + words[2]);
        }
    }
}

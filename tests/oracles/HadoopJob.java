import java.io.IOException;
import java.util.Iterator;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.LongWritable;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.mapred.*;
import org.apache.hadoop.mapred.lib.IdentityReducer;
import org.apache.hadoop.mapred.lib.aggregate.*;

/**
 * Runs jobs on Hadoop's local runner, with its own partitioners, comparator and aggregates.
 * Each argument is a job: input, output, reducer (sum, cat or aggregate) and properties, between semicolons.
 * The streaming jar is in no package, so the mapper stands in for `-mapper cat`.
 */
public class HadoopJob {
    public static class Cut extends MapReduceBase implements Mapper<LongWritable, Text, Text, Text> {
        private int fields;
        private String separator;

        public void configure(JobConf job) {
            fields = job.getInt("stream.num.map.output.key.fields", 1);
            separator = job.get("stream.map.output.field.separator", "\t");
        }

        public void map(LongWritable offset, Text text, OutputCollector<Text, Text> out, Reporter reporter) throws IOException {
            String line = text.toString();
            int at = line.indexOf(separator);
            for (int field = 1; field < fields && at >= 0; field++) at = line.indexOf(separator, at + 1);
            out.collect(new Text(at < 0 ? line : line.substring(0, at)), new Text(at < 0 ? "" : line.substring(at + 1)));
        }
    }

    public static class Sum extends MapReduceBase implements Reducer<Text, Text, Text, Text> {
        public void reduce(Text key, Iterator<Text> values, OutputCollector<Text, Text> out, Reporter reporter) throws IOException {
            long sum = 0;
            while (values.hasNext()) sum += Long.parseLong(values.next().toString());
            out.collect(key, new Text(Long.toString(sum)));
        }
    }

    public static void main(String[] jobs) throws IOException {
        for (String description : jobs) {
            String[] words = description.split(";");
            JobConf job = new JobConf(HadoopJob.class);
            job.set("hadoop.tmp.dir", new java.io.File("hadoop").getAbsolutePath());
            job.set("mapreduce.jobtracker.staging.root.dir", new java.io.File("hadoop/staging").getAbsolutePath());
            job.setInt("mapreduce.client.progressmonitor.pollinterval", 50);
            job.setInt("mapreduce.task.io.sort.mb", 8);
            FileInputFormat.setInputPaths(job, words[0]);
            FileOutputFormat.setOutputPath(job, new Path(words[1]));
            job.setMapperClass(Cut.class);
            job.setOutputKeyClass(Text.class);
            job.setOutputValueClass(Text.class);
            job.setReducerClass(words[2].equals("sum") ? Sum.class : IdentityReducer.class);
            if (words[2].equals("aggregate")) {
                job.setReducerClass(ValueAggregatorReducer.class);
                job.setCombinerClass(ValueAggregatorCombiner.class);
            }
            for (int at = 3; at < words.length; at++) job.set(words[at].split("=", 2)[0], words[at].split("=", 2)[1]);
            JobClient.runJob(job);
        }
    }
}

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.PrintStream;
import java.time.Duration;
import java.util.Base64;
import java.util.Map;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Prints a topic with Kafka's own client: each record's partition, base64 key or "-", id and value, between tabs. */
public class Consume {
  public static void main(String[] args) {
    Map<String, Object> settings = Map.of("bootstrap.servers", args[0]);
    var bytes = new ByteArrayDeserializer();
    try (var consumer = new KafkaConsumer<>(settings, bytes, bytes);
        var out = new PrintStream(new BufferedOutputStream(System.out), false, UTF_8)) {
      var partitions =
          consumer.partitionsFor(args[1]).stream().map(p -> new TopicPartition(args[1], p.partition())).toList();
      consumer.assign(partitions);
      consumer.seekToBeginning(partitions);
      var ends = consumer.endOffsets(partitions);
      while (partitions.stream().anyMatch(p -> consumer.position(p) < ends.get(p))) {
        for (var record : consumer.poll(Duration.ofMillis(100))) {
          var key = record.key() == null ? "-" : Base64.getEncoder().encodeToString(record.key());
          var id = new String(record.headers().lastHeader("edgeframe-id").value(), UTF_8);
          out.print(record.partition() + "\t" + key + "\t" + id + "\t" + new String(record.value(), UTF_8) + "\n");
        }
      }
    }
  }
}

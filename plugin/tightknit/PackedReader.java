package tightknit;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.RelationshipType;
import org.neo4j.graphdb.ResourceIterator;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/**
 * Scans for a projection, in records of packed columns. It needs no engine, and holds one record at a time. What is
 * deleted meanwhile is left out. Clients of any version call these, so a change of format needs a new name.
 */
@SuppressWarnings("removal") // The ids as numbers. The client checks that they match the element ids.
public class PackedReader {
    @Context
    public Transaction transaction;

    @Context
    public TerminationGuard guard;

    /** Nodes with the same labels. They are {@code regular} if the first one's element id is the prefix and its id. */
    public record Nodes(List<String> labels, boolean regular, Map<String, Object> ids, List<Object> properties) {}

    public record Relationships(
            Map<String, Object> sources, Map<String, Object> targets, Map<String, Object> types, List<Object> properties) {}

    @Procedure(name = "tightknit.packed.nodes", mode = Mode.READ)
    @Description("Used by Tightknit's projection: the nodes with any of some labels, or all, in packed columns.")
    public Stream<Nodes> nodes(
            @Name("labels") List<String> labels,
            @Name("without") List<String> without,
            @Name("properties") List<String> properties,
            @Name("prefix") String prefix) {
        if (labels == null) {
            return nodes(transaction.getAllNodes().iterator(), without, properties, prefix);
        }
        return inTurn(labels, label -> {
            List<String> skipped = new ArrayList<>(without);
            skipped.addAll(labels.subList(0, labels.indexOf(label)));
            return nodes(transaction.findNodes(Label.label(label)), skipped, properties, prefix);
        });
    }

    @Procedure(name = "tightknit.packed.relationships", mode = Mode.READ)
    @Description("Used by Tightknit's projection: the relationships of some types, or all, in packed columns.")
    public Stream<Relationships> relationships(
            @Name("types") List<String> types, @Name("properties") List<String> properties, @Name("scanAll") boolean scanAll) {
        if (scanAll) {
            return relationships(transaction.getAllRelationships().iterator(), types, properties);
        }
        return inTurn(
                types,
                type -> relationships(transaction.findRelationships(RelationshipType.withName(type)), types, properties));
    }

    private Stream<Nodes> nodes(ResourceIterator<Node> scan, List<String> without, List<String> properties, String prefix) {
        return records(scan, () -> {
            Map<List<String>, NodeGroup> groups = new HashMap<>();
            for (int read = 0; read < Columns.ROWS && scan.hasNext(); read++) {
                try {
                    Node node = scan.next();
                    List<String> labels = new ArrayList<>();
                    node.getLabels().forEach(label -> labels.add(label.name()));
                    if (Collections.disjoint(labels, without)) {
                        Object[] values = new Object[properties.size()];
                        for (int at = 0; at < values.length; at++) {
                            values[at] = node.getProperty(properties.get(at), null);
                        }
                        groups.computeIfAbsent(labels, absent -> new NodeGroup(values.length)).add(node, values, prefix);
                    }
                } catch (NotFoundException deleted) {
                    continue;
                }
            }
            return groups.entrySet().stream().map(group -> group.getValue().pack(group.getKey())).toList();
        });
    }

    private Stream<Relationships> relationships(
            ResourceIterator<Relationship> scan, List<String> types, List<String> properties) {
        long[] sources = new long[Columns.ROWS], targets = new long[Columns.ROWS];
        Object[] values = new Object[properties.size()];
        boolean oneType = types != null && types.size() == 1;
        return records(scan, () -> {
            List<String> names = new ArrayList<>();
            Table table = new Table(values.length);
            int count = 0;
            for (int read = 0; read < Columns.ROWS && scan.hasNext(); read++) {
                try {
                    Relationship link = scan.next();
                    String type = link.getType().name();
                    if (types == null || types.contains(type)) {
                        sources[count] = link.getStartNodeId();
                        targets[count] = link.getEndNodeId();
                        for (int at = 0; at < values.length; at++) {
                            if ((values[at] = link.getProperty(properties.get(at), null)) == null) {
                                transaction.getRelationshipById(link.getId()); // A deleted one has no properties.
                            }
                        }
                        table.add(values);
                        if (!oneType) {
                            names.add(type);
                        }
                        count++;
                    }
                } catch (NotFoundException deleted) {
                    continue;
                }
            }
            return List.of(new Relationships(
                    Columns.pack(sources, count), Columns.pack(targets, count), Columns.pack(names), table.pack()));
        });
    }

    /** Returns the records that {@code next} makes from each further stretch of a scan, as they are asked for. */
    private <T> Stream<T> records(ResourceIterator<?> scan, Supplier<List<T>> next) {
        Supplier<List<T>> checked = () -> {
            guard.check();
            return scan.hasNext() ? next.get() : null;
        };
        return Stream.generate(checked).takeWhile(Objects::nonNull).flatMap(List::stream).onClose(scan::close);
    }

    /** Joins streams. Stream.flatMap would hold all of one at once, as Neo4j reads it through an iterator. */
    private static <T> Stream<T> inTurn(List<String> names, Function<String, Stream<T>> read) {
        return names.stream().distinct().map(read).reduce(Stream::concat).orElseGet(Stream::empty);
    }

    private static final class Table {
        private final List<List<Object>> columns = new ArrayList<>();

        Table(int width) {
            while (columns.size() < width) {
                columns.add(new ArrayList<>());
            }
        }

        void add(Object[] row) {
            for (int at = 0; at < row.length; at++) {
                columns.get(at).add(row[at]);
            }
        }

        List<Object> pack() {
            return columns.stream().<Object>map(Columns::pack).toList();
        }
    }

    private static final class NodeGroup {
        private final List<Long> ids = new ArrayList<>();
        private final Table table;
        private boolean regular;

        NodeGroup(int width) {
            table = new Table(width);
        }

        void add(Node node, Object[] values, String prefix) {
            if (ids.isEmpty()) {
                regular = node.getElementId().equals(prefix + node.getId());
            }
            ids.add(node.getId());
            table.add(values);
        }

        Nodes pack(List<String> labels) {
            return new Nodes(labels, regular, Columns.pack(ids), table.pack());
        }
    }
}

package tightknit;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.Node;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.UserAggregationFunction;
import org.neo4j.procedure.UserAggregationResult;
import org.neo4j.procedure.UserAggregationUpdate;
import org.neo4j.procedure.memory.ProcedureMemory;
import org.neo4j.procedure.memory.ProcedureMemoryTracker;

/** The aggregation tightknit.graph. Its result is a plain value, so nothing of it outlives the query. */
public class GraphFunction {
    @Context
    public ProcedureMemory memory;

    @UserAggregationFunction(name = "tightknit.graph")
    @Description("Makes a graph for tightknit.* with an edge for each row. The values may be weight, probability and"
            + " type. A row in which one end is null adds the other as a node.")
    public Rows graph() {
        return new Rows(memory.newTracker());
    }

    public static final class Rows {
        private static final int VALUE_BYTES = 64; // a guess at a value that is not packed

        private final ProcedureMemoryTracker heap; // So too large a graph fails its transaction, and not the server.
        private final List<Object> chunks = new ArrayList<>();
        private final Map<String, List<Object>> values = new HashMap<>();
        private final List<Long> sources = new ArrayList<>(), targets = new ArrayList<>();

        Rows(ProcedureMemoryTracker heap) {
            this.heap = heap;
        }

        @UserAggregationUpdate
        public void update(
                @Name("source") Node source,
                @Name("target") Node target,
                @Name(value = "values", defaultValue = "{}") Map<String, Object> given) {
            Map<String, Object> row = given == null ? Map.of() : given;
            for (String name : row.keySet()) {
                values.computeIfAbsent(name, absent -> new ArrayList<>(Collections.nCopies(sources.size(), null)));
            }
            values.forEach((name, column) -> column.add(row.get(name)));
            sources.add(id(source));
            targets.add(id(target));
            if (sources.size() == Columns.ROWS) {
                endChunk();
            }
        }

        @UserAggregationResult
        public Map<String, Object> result() {
            endChunk();
            return Map.of("tightknitGraph", chunks);
        }

        private void endChunk() {
            Map<String, Object> packed = new HashMap<>();
            values.forEach((name, column) -> packed.put(name, pack(column)));
            chunks.add(Map.of("source", pack(sources), "target", pack(targets), "values", packed));
        }

        private Map<String, Object> pack(List<?> column) {
            Map<String, Object> packed = Columns.pack(column);
            long unpacked = packed.get("values") instanceof List<?> list ? list.size() : 0;
            heap.allocateHeap(((byte[]) packed.get("data")).length + VALUE_BYTES * unpacked);
            column.clear();
            return packed;
        }

        @SuppressWarnings("removal")
        private static long id(Node node) {
            if (node != null && node.getId() < 0) {
                throw new Failure("tightknit.graph needs nodes of the database, not virtual ones.");
            }
            return node == null ? -1 : node.getId();
        }
    }
}

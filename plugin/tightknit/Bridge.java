package tightknit;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.List;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Function;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Transaction;
import org.neo4j.logging.Log;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.TerminationGuard;

/** What the generated class Procedures builds on. tightknit/_plugin/procedures.py declares those. */
public abstract class Bridge {
    /**
     * Starts the first engine with the server. The public API has no hook for that, but Neo4j reads the annotations of
     * each procedure as it starts, and Java then initialises an enum that one of them names.
     */
    @Retention(RetentionPolicy.RUNTIME)
    public @interface Warm {
        Start value();
    }

    public enum Start {
        WITH_SERVER;

        static {
            Engines.keepWarm();
        }
    }

    @Context
    public GraphDatabaseService database;

    @Context
    public Transaction transaction;

    @Context
    public TerminationGuard guard;

    @Context
    public Log log;

    /** Hands a call to an engine. Its rows are fetched and made as the query consumes them. */
    <T> Stream<T> call(String procedure, List<Object> arguments, Function<List<Object>, T> row) {
        Call call = new Call(this, procedure, arguments);
        return StreamSupport.stream(Spliterators.spliteratorUnknownSize(call, Spliterator.ORDERED), false)
                .map(row)
                .onClose(call::close);
    }

    /** Returns the node with this id or element id, or null if it has been deleted since it was read. */
    @SuppressWarnings("removal")
    Node node(Object id) {
        try {
            return id instanceof Long number
                    ? transaction.getNodeById(number)
                    : id == null ? null : transaction.getNodeByElementId((String) id);
        } catch (NotFoundException error) {
            return null;
        }
    }

    List<Node> nodes(Object ids) {
        return Wire.<List<Object>>as(ids).stream().map(this::node).toList();
    }
}

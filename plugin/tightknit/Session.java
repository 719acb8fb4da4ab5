package tightknit;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.QueryExecutionException;
import org.neo4j.graphdb.Result;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.schema.ConstraintDefinition;
import org.neo4j.graphdb.schema.ConstraintType;
import org.neo4j.kernel.api.exceptions.Status;

/** A transaction that the engine works in, with its open results. It has the calling user's rights. */
final class Session {
    private static final int BATCH_ROWS = 1000;
    private static final long BATCH_NANOSECONDS = TimeUnit.MILLISECONDS.toNanos(5); // Rows may be large.

    private final Transaction transaction;
    private final Map<Object, Result> results = new HashMap<>();
    private volatile Node ownLock;
    private volatile Long busySince;

    Session(Transaction transaction) {
        this.transaction = transaction;
    }

    /** Does what the engine asks, and returns the answer. */
    synchronized Object serve(String request, List<Object> arguments) {
        busySince = System.nanoTime();
        try {
            return answer(request, arguments);
        } finally {
            busySince = null;
        }
    }

    /** Takes a lock that lasts as long as the transaction, for {@link LockWatch}. */
    void lock() {
        ownLock = LockWatch.newLock();
        transaction.acquireWriteLock(ownLock);
    }

    boolean hasStalled(long nanoseconds) {
        Long since = busySince;
        return ownLock != null && since != null && System.nanoTime() - since > nanoseconds;
    }

    synchronized void awaitEndOf(Session other) {
        transaction.acquireReadLock(other.ownLock).release();
    }

    private Object answer(String request, List<Object> arguments) {
        switch (request) {
            case "run":
                Map<String, Object> parameters = Wire.as(arguments.get(2));
                results.put(arguments.get(0), transaction.execute((String) arguments.get(1), parameters));
                return batch(arguments.get(0));
            case "pull":
                return batch(arguments.get(0));
            case "constraints":
                return constraints();
            case "commit":
                closeResults();
                transaction.commit();
                return null;
            default:
                throw new IllegalArgumentException(request);
        }
    }

    /** Rolls back what is not committed. With {@code atOnce}, it first ends a statement that is running. */
    void close(boolean atOnce) {
        if (atOnce) {
            transaction.terminate();
        }
        synchronized (this) {
            results.clear();
            transaction.close();
        }
    }

    synchronized void closeResults() {
        results.values().forEach(Result::close);
        results.clear();
    }

    /** Returns Neo4j's status code for an error, such as Neo.TransientError.Transaction.DeadlockDetected. */
    static String statusCode(Throwable error) {
        for (Throwable cause = error; cause != null; cause = cause.getCause()) {
            if (cause instanceof QueryExecutionException failed) {
                return failed.getStatusCode();
            } else if (cause instanceof Status.HasStatus failed && failed.status() != null) {
                return failed.status().code().serialize();
            }
        }
        return error.getClass().getSimpleName();
    }

    /** Returns the columns, some rows, and whether there are more. */
    private List<Object> batch(Object id) {
        Result result = results.get(id);
        List<String> columns = result.columns();
        List<Object> rows = new ArrayList<>();
        long begun = System.nanoTime();
        while (result.hasNext()) {
            if (rows.size() == BATCH_ROWS || (!rows.isEmpty() && System.nanoTime() - begun > BATCH_NANOSECONDS)) {
                return List.of(columns, rows, true);
            }
            rows.add(columns.stream().map(result.next()::get).toArray());
        }
        results.remove(id).close();
        return List.of(columns, rows, false);
    }

    /** A procedure that only reads may not run SHOW CONSTRAINTS, so these stand in for its rows about nodes' keys. */
    private List<Object> constraints() {
        List<Object> rows = new ArrayList<>();
        for (ConstraintDefinition each : transaction.schema().getConstraints()) {
            if (each.isConstraintType(ConstraintType.UNIQUENESS) || each.isConstraintType(ConstraintType.NODE_KEY)) {
                List<String> properties = new ArrayList<>();
                each.getPropertyKeys().forEach(properties::add);
                rows.add(Arrays.asList(each.getConstraintType().name(), each.getLabel().name(), properties));
            }
        }
        return rows;
    }
}

package tightknit;

import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.TimeUnit;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.QueryExecutionException;

/**
 * One CALL: the conversation with an engine, and the rows that it yields. tightknit/_plugin/wire.py lists the messages.
 *
 * <p>The engine reads the graph in the caller's own transaction, so it sees what the query sees. Anything else it does
 * in transactions of its own, each on another thread, while this one stays awake to the query's termination.
 */
final class Call implements Iterator<List<Object>> {
    private static final Long CALLERS = 0L;
    private static final long WORDING_NANOSECONDS = TimeUnit.SECONDS.toNanos(1);

    private final Bridge bridge;
    private final Session callers;
    private final Map<Object, Session> sessions = new HashMap<>();
    private final LockWatch lockWatch;
    private Engine engine; // until the call is over
    private boolean engineWaits; // for word of whether more rows are wanted
    private RuntimeException callersFailure;
    private long callersFailedAt;
    private Iterator<List<Object>> rows = Collections.emptyIterator();

    Call(Bridge bridge, String procedure, List<Object> arguments) {
        this.bridge = bridge;
        callers = new Session(bridge.transaction);
        lockWatch = new LockWatch(callers);
        try {
            Properties configuration = Engines.configuration();
            engine = Engines.take(configuration, bridge.guard::check);
            engine.send("call", procedure, arguments, configuration);
        } catch (InterruptedException error) {
            throw interrupted();
        }
        fetch();
    }

    @Override
    public boolean hasNext() {
        while (!rows.hasNext() && engine != null) {
            engine.send("more");
            fetch();
        }
        return rows.hasNext();
    }

    @Override
    public List<Object> next() {
        hasNext();
        return rows.next();
    }

    /** Ends the call. An engine that is still at work is killed, which stops any search, and tears no set. */
    synchronized void close() {
        if (engine != null && engineWaits) {
            engine.send("enough");
        }
        finish(engineWaits);
    }

    private synchronized void finish(boolean reusable) {
        if (engine != null) {
            Engines.giveBack(engine, reusable);
            engine = null;
            sessions.values().forEach(session -> Engine.THREADS.execute(() -> session.close(true)));
            sessions.clear();
        }
    }

    /** Serves the engine until it sends rows. */
    private void fetch() {
        engineWaits = false;
        boolean fetched = false;
        try {
            while (!fetched) {
                fetched = handle(engine.receive(this::check));
            }
        } catch (InterruptedException error) {
            throw interrupted();
        } finally {
            if (!fetched) {
                finish(false);
            }
        }
    }

    private void check() {
        if (callersFailure == null) {
            bridge.guard.check();
        } else if (System.nanoTime() - callersFailedAt > WORDING_NANOSECONDS) {
            throw callersFailure;
        }
        lockWatch.check(sessions.values());
    }

    private boolean handle(List<Object> message) {
        if (callersFailure != null && !"failed".equals(message.get(0))) {
            throw callersFailure;
        }
        switch ((String) message.get(0)) {
            case "rows" -> {
                rows = Wire.<List<List<Object>>>as(message.get(1)).iterator();
                engineWaits = true;
                callers.closeResults();
                return true;
            }
            case "done" -> {
                rows = Wire.<List<List<Object>>>as(message.get(1)).iterator();
                finish((Boolean) message.get(2));
                callers.closeResults();
                return true;
            }
            case "failed" -> {
                finish((Boolean) message.get(2));
                throw new Failure((String) message.get(1));
            }
            case "log" -> bridge.log.warn("Tightknit: %s", message.get(1));
            case "begin" -> begin(message.get(1), (Long) message.get(2), (Boolean) message.get(3));
            case "close" -> sessions.remove(message.get(1)).close(false);
            default -> serve((String) message.get(0), message.get(1), message.get(2), message.subList(3, message.size()));
        }
        return false;
    }

    private void begin(Object id, Long milliseconds, boolean mayWait) {
        GraphDatabaseService database = bridge.database;
        Session session = new Session(
                milliseconds == null ? database.beginTx() : database.beginTx(milliseconds, TimeUnit.MILLISECONDS));
        sessions.put(id, session);
        if (mayWait) {
            session.lock();
        }
    }

    private void serve(String request, Object id, Object sessionId, List<Object> arguments) {
        Engine asker = engine;
        if (CALLERS.equals(sessionId)) {
            try {
                asker.send("answer", id, callers.serve(request, arguments));
            } catch (QueryExecutionException error) {
                // This has ended the caller's transaction. All that the engine may still do is to word the error.
                callersFailure = error;
                callersFailedAt = System.nanoTime();
                asker.send("refusal", id, error.getStatusCode(), String.valueOf(error.getMessage()));
            }
            return;
        }
        Session session = sessions.get(sessionId);
        Engine.THREADS.execute(() -> {
            try {
                asker.send("answer", id, session.serve(request, arguments));
            } catch (RuntimeException | Error error) {
                String code = Session.statusCode(error);
                lockWatch.failed(session, code);
                asker.send("refusal", id, code, String.valueOf(error.getMessage()));
            }
        });
    }

    private static Failure interrupted() {
        Thread.currentThread().interrupt();
        return new Failure("The call was interrupted.");
    }
}

package tightknit;

import java.lang.reflect.Proxy;
import java.util.Collection;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.neo4j.graphdb.Node;

/**
 * Notices when the engine's transactions wait for the locks of the one that called it.
 *
 * <p>That is a deadlock, but Neo4j cannot see that the caller waits too; and SHOW TRANSACTIONS does not show a wait
 * during a commit, which is when relationships lock their nodes. So each of the engine's transactions holds a lock of
 * its own, and when one stalls, the caller asks for that lock. The wait is then plain to Neo4j's deadlock detector.
 */
final class LockWatch {
    private static final long STALLED_NANOSECONDS = TimeUnit.MILLISECONDS.toNanos(500);
    private static final AtomicLong UNUSED_ID = new AtomicLong(1L << 62);
    private static final int PROOF = 2;

    private final Session callers;
    private final AtomicInteger evidence = new AtomicInteger();
    private Future<?> waiting;
    private volatile Session awaited;

    LockWatch(Session callers) {
        this.callers = callers;
    }

    /** Returns something to lock that nothing else locks: a node whose id no database reaches. */
    static Node newLock() {
        Long id = UNUSED_ID.incrementAndGet();
        return (Node) Proxy.newProxyInstance(
                Node.class.getClassLoader(),
                new Class<?>[] {Node.class},
                (node, method, arguments) -> method.getName().equals("getId") ? id : null);
    }

    /** Is called often while the engine works. */
    void check(Collection<Session> sessions) {
        if (evidence.get() >= PROOF) {
            throw new Failure("This write would wait for ever on locks that its own query or transaction holds, since"
                    + " it commits in transactions of its own. Commit your changes first, and call it in a query of its"
                    + " own. The set is whole.");
        }
        for (Session session : sessions) {
            if ((waiting == null || waiting.isDone()) && session.hasStalled(STALLED_NANOSECONDS)) {
                awaited = session;
                waiting = Engine.THREADS.submit(() -> await(session));
            }
        }
    }

    /** Neo4j may end the engine's side of the deadlock. Once, that may have been a deadlock with someone else. */
    void failed(Session session, String statusCode) {
        if (session == awaited && isDeadlock(statusCode)) {
            evidence.incrementAndGet();
        }
    }

    private void await(Session session) {
        try {
            callers.awaitEndOf(session);
        } catch (RuntimeException error) {
            evidence.addAndGet(isDeadlock(Session.statusCode(error)) ? PROOF : 0);
        }
    }

    private static boolean isDeadlock(String statusCode) {
        return statusCode.contains("DeadlockDetected");
    }
}

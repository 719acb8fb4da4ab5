package tightknit;

/** An error whose message is written for the user. It has no cause, because Neo4j would show that one instead. */
final class Failure extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Failure(String message) {
        super(message);
    }
}

"""The driver's exceptions as one-line errors. Callers that can recover catch a subclass."""

import ssl

from neo4j import exceptions as driver

from tightknit._errors import DatabaseError

DRIVER_ERRORS = (driver.Neo4jError, driver.DriverError)
# A transaction that is ended while it waits for a lock may report the last of these.
_TIMED_OUT = ("TransactionTimedOut", "TransactionTimedOutClientConfiguration", "LockClientStopped")


class Failure(DatabaseError):
    """A transaction failed. It is `retryable` if it was rolled back, and the same one may well pass later."""

    retryable = False


class Unreachable(Failure):
    """The server or the database does not answer now, but may later."""


class UnknownOutcome(Unreachable):
    """The connection broke during a commit, which may or may not have happened."""


class ServerMemoryError(Failure):
    """The transaction was too large for the server's heap. Repeating it is useless; a smaller one may pass."""


class Refused(Failure):
    """The server refused a statement. `code` is Neo4j's status code, and `reason` its message."""

    def __init__(self, message: str, code: str = "", reason: str = "") -> None:
        super().__init__(message)
        self.code, self.reason = code, reason


class ConstraintViolation(Refused):
    """A write clashed with a constraint."""


class TimedOut(Refused):
    """The server ended the transaction and rolled it back, for our timeout or its own."""


class StaleBookmark(Refused):
    """The database has not got as far as our last transaction, perhaps because it was restored from a backup."""


def is_retryable(error: BaseException) -> bool:
    return isinstance(error, Failure) and error.retryable


def met_a_delete(error: BaseException) -> bool:
    """Tell whether a node or a relationship was deleted between the statement's finding it and using it."""
    return isinstance(error, Refused) and error.code.endswith("EntityNotFound")


def translate(error: Exception, address: str, database: str | None, *, writes: bool = True) -> Failure:
    """Say in one line what went wrong and what to do. `address` reads as in 'Neo4j at bolt://host:7687'."""
    if untrusted := _certificate_error(error):
        scheme = "bolt" if "bolt+s" in address else "neo4j"
        return Failure(
            f"{address} answers, but its certificate is not trusted ({untrusted.verify_message.rstrip('.')}). Use the"
            " host name that it was issued for, and name the file of its authority in SSL_CERT_FILE. Or use"
            f" {scheme}+ssc://, which encrypts without checking who answers."
        )
    if isinstance(error, driver.IncompleteCommit) and not writes:  # Nothing hangs on the commit of a read.
        error = driver.ServiceUnavailable(str(error))
    failure = _explain(error, address, database)
    # The driver would also repeat a transaction that is too large for the heap.
    if isinstance(error, DRIVER_ERRORS) and not isinstance(failure, ServerMemoryError):
        failure.retryable = error.is_retryable() or isinstance(failure, StaleBookmark)
    return failure


def refusal(code: str, reason: str) -> Failure:
    """Return the failure for one of Neo4j's status codes."""
    if "OutOfMemory" in code or "MemoryLimit" in code:
        return ServerMemoryError(f"Neo4j ran out of memory for a transaction: {reason}")
    kind = Refused
    if code.endswith("ConstraintValidationFailed"):
        kind = ConstraintViolation
    elif code.endswith(_TIMED_OUT):
        kind = TimedOut
    elif "Bookmark" in code:
        kind = StaleBookmark
    advice = ". docs/operations.md lists the privileges that each command needs." * code.endswith("Forbidden")
    failure = kind(f"Neo4j refused a statement: {reason} ({code}){advice}", code, reason)
    failure.retryable = ".TransientError." in code
    return failure


def _explain(error: Exception, address: str, database: str | None) -> Failure:
    code, reason = _code(error), _first_line(error)
    if code.endswith("AuthenticationRateLimit"):
        return Failure(f"{address} refuses logins for now, after too many wrong passwords. Check NEO4J_PASSWORD.")
    if code.endswith("CredentialsExpired"):
        return Failure(f"{address} wants this user's password changed first. Log in with Neo4j Browser to do so.")
    if isinstance(error, driver.AuthError):
        return Failure(
            f"{address} refused the user name or password (authentication failed)."
            " Check NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    if code.endswith("DatabaseNotFound"):
        missing = f"no database named {database!r}" if database else "no default database"
        return Failure(f"{address} has {missing}. Check NEO4J_DATABASE; SHOW DATABASES lists them.")
    if isinstance(error, driver.IncompleteCommit):
        return UnknownOutcome(f"The connection to {address} broke during a commit, which may or may not have happened.")
    if isinstance(
        error,
        driver.ServiceUnavailable | driver.SessionExpired | driver.DatabaseUnavailable | driver.ConnectionPoolError,
    ):
        return Unreachable(f"Cannot reach {address} ({reason.rstrip('.:')}). Check that it is running, and NEO4J_URI.")
    return refusal(code, reason) if code else Failure(f"Cannot use {address}: {reason}")


def _certificate_error(error: BaseException | None) -> ssl.SSLCertVerificationError | None:
    """Find a failed check of a certificate among the causes, where the driver leaves it."""
    if error is None or isinstance(error, ssl.SSLCertVerificationError):
        return error
    causes = error.exceptions if isinstance(error, BaseExceptionGroup) else [error.__cause__]
    return next(filter(None, map(_certificate_error, causes)), None)


def _code(error: Exception) -> str:
    return (error.code or "") if isinstance(error, driver.Neo4jError) else ""


def _first_line(error: Exception) -> str:
    text = error.message if isinstance(error, driver.Neo4jError) else str(error)
    return (text or "").strip().partition("\n")[0] or type(error).__name__

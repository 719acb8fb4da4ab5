package tightknit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.BufferedReader;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/**
 * One Python process, which serves one call at a time and ends when its input does, as when the server dies.
 * Threads of its own work the pipes, so that an engine which hangs cannot hold a thread of Neo4j's.
 */
final class Engine {
    static final ExecutorService THREADS = Executors.newCachedThreadPool(work -> {
        Thread thread = new Thread(work, "tightknit");
        thread.setDaemon(true);
        return thread;
    });
    static final long POLL_MILLISECONDS = 50;
    private static final int BUFFER_BYTES = 1 << 16;
    private static final int KILLED = 128 + 9;
    private static final List<Object> END = List.of("end of the pipe");

    final List<String> command;
    private final Process process;
    private final BlockingQueue<List<Object>> incoming = new LinkedBlockingQueue<>();
    private final BlockingQueue<List<Object>> outgoing = new LinkedBlockingQueue<>();
    private final Future<?> printing;
    private volatile boolean started;
    private volatile String lastPrinted = "";

    Engine(List<String> command) {
        this.command = command;
        ProcessBuilder builder = new ProcessBuilder(command);
        builder.environment().keySet().removeIf(name -> name.startsWith("NEO4J_")); // One may hold a password.
        try {
            process = builder.start();
        } catch (IOException error) {
            throw cannotStart(error.getMessage());
        }
        printing = THREADS.submit(this::readPrinted);
        THREADS.execute(this::readMessages);
        THREADS.execute(this::writeMessages);
    }

    void send(Object... message) {
        outgoing.add(Arrays.asList(message));
    }

    /** Waits for the next message. {@code check} is called often meanwhile, and may throw. */
    List<Object> receive(Runnable check) throws InterruptedException {
        List<Object> message;
        do {
            check.run();
            message = incoming.poll(POLL_MILLISECONDS, TimeUnit.MILLISECONDS);
        } while (message == null);
        if (message == END) {
            throw whyItEnded();
        }
        return message;
    }

    boolean isAlive() {
        return process.isAlive();
    }

    void kill() {
        process.toHandle().destroyForcibly(); // Process.destroyForcibly would wait for a write to the pipe.
        outgoing.add(END);
    }

    private void readMessages() {
        try (DataInputStream in = new DataInputStream(new BufferedInputStream(process.getInputStream(), BUFFER_BYTES))) {
            started = "started".equals(Wire.read(in));
            while (started) {
                incoming.add(Wire.as(Wire.read(in)));
            }
        } catch (IOException error) {
            // The engine has ended, or is not speaking our language. The call that waits for it says so.
        } finally {
            incoming.add(END);
            outgoing.add(END);
        }
    }

    private void writeMessages() {
        try (DataOutputStream out = new DataOutputStream(new BufferedOutputStream(process.getOutputStream(), BUFFER_BYTES))) {
            for (List<Object> message = outgoing.take(); message != END; message = outgoing.take()) {
                Wire.write(out, message);
                out.flush();
                message = null; // Or a large one would stay on the heap until the next.
            }
        } catch (IOException | InterruptedException error) {
            // Closing the pipe ends the engine, which the reading thread notices.
        }
    }

    private void readPrinted() {
        try (BufferedReader lines = process.errorReader(UTF_8)) {
            for (String line = lines.readLine(); line != null; line = lines.readLine()) {
                lastPrinted = line.isBlank() ? lastPrinted : line.strip();
            }
        } catch (IOException error) {
            // The engine has ended.
        }
    }

    private Failure whyItEnded() throws InterruptedException {
        for (int polls = 0; polls < 20 && (process.isAlive() || !printing.isDone()); polls++) {
            Thread.sleep(POLL_MILLISECONDS);
        }
        int code = process.isAlive() ? 0 : process.exitValue();
        if (!started && code != KILLED) {
            return cannotStart(lastPrinted.isEmpty() ? "It ended without a word." : lastPrinted);
        }
        String cause = code == KILLED
                ? "was killed, perhaps because the machine ran out of memory"
                : "crashed with exit code " + code + (lastPrinted.isEmpty() ? "" : " (" + lastPrinted + ")");
        return new Failure("Tightknit's engine " + cause
                + ". A set that it was writing is whole, as it was before or after. The next call starts a new engine.");
    }

    private Failure cannotStart(String cause) {
        return new Failure("Tightknit's engine does not start with " + command.get(0) + ": " + cause.replaceAll("\\.$", "")
                + ". In a clone of Tightknit, with a Python that Neo4j's user can run, run: pip install '.[server]' &&"
                + " tightknit plugin install --plugins-dir " + Engines.folder() + " and then restart Neo4j.");
    }
}

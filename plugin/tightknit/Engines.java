package tightknit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.Reader;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.TimeUnit;

/** The pool of engines, and its configuration. With a process for each call, a crash fails only that call. */
final class Engines {
    private static final String CONFIGURATION = "tightknit.properties";
    private static final long SPARE_SECONDS = 120;

    private record Idle(Engine engine, long since) {}

    private static final Deque<Idle> IDLE = new ArrayDeque<>(); // the last one used comes first
    private static int busy;

    private Engines() {}

    /** Returns what the jar was built with, overridden by the operator's file beside it as that is now. */
    static Properties configuration() {
        Properties values = new Properties();
        values.putAll(Built.DEFAULTS);
        Path file = folder().resolve(CONFIGURATION);
        if (Files.exists(file)) {
            try (Reader text = Files.newBufferedReader(file, UTF_8)) {
                values.load(text);
            } catch (IOException | IllegalArgumentException error) {
                throw new Failure("Cannot read " + file + ": " + error);
            }
        }
        values.replaceAll((name, value) -> value.toString().strip());
        return values;
    }

    static Path folder() {
        try {
            return Path.of(Engines.class.getProtectionDomain().getCodeSource().getLocation().toURI()).getParent();
        } catch (URISyntaxException error) {
            throw new IllegalStateException(error);
        }
    }

    /** Starts the first engine, and from then on ends all but one of those that have long been idle. */
    static void keepWarm() {
        Engine.THREADS.submit(() -> {
            startSpare();
            while (true) {
                TimeUnit.SECONDS.sleep(SPARE_SECONDS / 4);
                endSpares();
            }
        });
    }

    /** Returns an engine, once fewer than the cap are busy. {@code check} is called often meanwhile, and may throw. */
    static synchronized Engine take(Properties configuration, Runnable check) throws InterruptedException {
        long most = wholeNumber(configuration, "engines"), patience = wholeNumber(configuration, "wait");
        for (long asked = System.nanoTime(); busy >= most; Engines.class.wait(Engine.POLL_MILLISECONDS)) {
            check.run();
            if (secondsSince(asked) >= patience) {
                throw new Failure("All " + most + " of Tightknit's engines were busy for " + patience + " s. A stream"
                        + " keeps its engine until its rows are read. Try again, or ask the operator to raise engines"
                        + " or wait in " + CONFIGURATION + ".");
            }
        }
        List<String> command = command(configuration);
        for (Idle each : List.copyOf(IDLE)) {
            if (!each.engine().isAlive() || !each.engine().command.equals(command)) {
                IDLE.remove(each);
                each.engine().kill();
            }
        }
        Engine engine = IDLE.isEmpty() ? new Engine(command) : IDLE.pop().engine();
        busy++;
        return engine;
    }

    static synchronized void giveBack(Engine engine, boolean reusable) {
        busy--;
        Engines.class.notify();
        if (reusable) {
            IDLE.push(new Idle(engine, System.nanoTime()));
        } else {
            engine.kill();
            startSpare();
        }
    }

    private static synchronized void startSpare() {
        try {
            if (IDLE.isEmpty() && busy == 0) {
                IDLE.push(new Idle(new Engine(command(configuration())), System.nanoTime()));
            }
        } catch (Failure failure) {
            // The next call meets the same failure, and has someone to tell.
        }
    }

    private static synchronized void endSpares() {
        while (IDLE.size() > 1 && secondsSince(IDLE.getLast().since()) >= SPARE_SECONDS) {
            IDLE.removeLast().engine().kill();
        }
    }

    private static List<String> command(Properties configuration) {
        String python = configuration.getProperty("python"), version = configuration.getProperty("version");
        return List.of(python, "-P", "-m", "tightknit._plugin", version); // -P: no import from the current folder
    }

    private static long wholeNumber(Properties configuration, String name) {
        String text = configuration.getProperty(name);
        if (!text.matches("[1-9][0-9]{0,8}")) {
            throw new Failure("In " + CONFIGURATION + ", " + name + " must be a whole number of at least 1.");
        }
        return Long.parseLong(text);
    }

    private static long secondsSince(long nanoseconds) {
        return TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - nanoseconds);
    }
}

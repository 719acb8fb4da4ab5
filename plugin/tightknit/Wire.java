package tightknit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.lang.reflect.Array;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.time.temporal.Temporal;
import java.time.temporal.TemporalAmount;
import java.time.temporal.TemporalUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.spatial.Point;

/**
 * Cypher's values as MessagePack. What that has no form for is an extension value with words of text, of which the
 * first names the type. The other end is tightknit/_plugin/wire.py.
 */
final class Wire {
    private static final List<TemporalUnit> DURATION_UNITS =
            List.of(ChronoUnit.MONTHS, ChronoUnit.DAYS, ChronoUnit.SECONDS, ChronoUnit.NANOS);

    private Wire() {}

    /** Always takes the widest form of a type, which is valid and the simplest. */
    static void write(DataOutputStream out, Object value) throws IOException {
        if (value == null) {
            out.write(0xc0);
        } else if (value instanceof Boolean flag) {
            out.write(flag ? 0xc3 : 0xc2);
        } else if (value instanceof Double || value instanceof Float) {
            out.write(0xcb);
            out.writeDouble(((Number) value).doubleValue());
        } else if (value instanceof Number number) {
            out.write(0xd3);
            out.writeLong(number.longValue());
        } else if (value instanceof String || value instanceof Character) {
            byte[] text = value.toString().getBytes(UTF_8);
            header(out, 0xdb, text.length).write(text);
        } else if (value instanceof byte[] bytes) {
            header(out, 0xc6, bytes.length).write(bytes);
        } else if (value instanceof Map<?, ?> map) {
            header(out, 0xdf, map.size());
            for (Map.Entry<?, ?> entry : map.entrySet()) {
                write(out, entry.getKey());
                write(out, entry.getValue());
            }
        } else if (value instanceof Collection<?> list) {
            write(out, list.toArray());
        } else if (value.getClass().isArray()) {
            header(out, 0xdd, Array.getLength(value));
            for (int at = 0; at < Array.getLength(value); at++) {
                write(out, Array.get(value, at));
            }
        } else {
            byte[] text = inWords(value).getBytes(UTF_8);
            header(out, 0xc9, text.length).write(0);
            out.write(text);
        }
    }

    static Object read(DataInputStream in) throws IOException {
        int mark = in.readUnsignedByte();
        if (mark < 0x80 || mark >= 0xe0) {
            return (long) (byte) mark;
        } else if (mark < 0xc0) {
            return mark < 0x90 ? map(in, mark & 0x0f) : mark < 0xa0 ? list(in, mark & 0x0f) : text(in, mark & 0x1f);
        }
        return switch (mark) {
            case 0xc0 -> null;
            case 0xc2, 0xc3 -> mark == 0xc3;
            case 0xc4, 0xc5, 0xc6 -> in.readNBytes(size(in, mark - 0xc4));
            case 0xc7, 0xc8, 0xc9 -> extension(in, size(in, mark - 0xc7));
            case 0xcb -> in.readDouble();
            case 0xcc, 0xcd -> (long) size(in, mark - 0xcc);
            case 0xce -> Integer.toUnsignedLong(in.readInt());
            case 0xcf, 0xd3 -> in.readLong();
            case 0xd0 -> (long) in.readByte();
            case 0xd1 -> (long) in.readShort();
            case 0xd2 -> (long) in.readInt();
            case 0xd4, 0xd5, 0xd6, 0xd7, 0xd8 -> extension(in, 1 << (mark - 0xd4));
            case 0xd9, 0xda, 0xdb -> text(in, size(in, mark - 0xd9));
            case 0xdc, 0xdd -> list(in, size(in, mark - 0xdb));
            case 0xde, 0xdf -> map(in, size(in, mark - 0xdd));
            default -> throw new IOException("This is not MessagePack.");
        };
    }

    /** Gives a value that was read the type that its receiver knows it to have. */
    @SuppressWarnings("unchecked")
    static <T> T as(Object value) {
        return (T) value;
    }

    private static DataOutputStream header(DataOutputStream out, int mark, int size) throws IOException {
        out.write(mark);
        out.writeInt(size);
        return out;
    }

    private static int size(DataInputStream in, int width) throws IOException {
        return width == 0 ? in.readUnsignedByte() : width == 1 ? in.readUnsignedShort() : in.readInt();
    }

    private static String text(DataInputStream in, int size) throws IOException {
        return new String(in.readNBytes(size), UTF_8);
    }

    private static List<Object> list(DataInputStream in, int size) throws IOException {
        List<Object> list = new ArrayList<>();
        while (list.size() < size) {
            list.add(read(in));
        }
        return list;
    }

    private static Map<String, Object> map(DataInputStream in, int size) throws IOException {
        Map<String, Object> map = new LinkedHashMap<>();
        for (int entry = 0; entry < size; entry++) {
            map.put((String) read(in), read(in));
        }
        return map;
    }

    private static String inWords(Object value) {
        if (value instanceof LocalDate date) {
            return "date " + date;
        } else if (value instanceof LocalTime time) {
            return "time " + DateTimeFormatter.ISO_TIME.format(time);
        } else if (value instanceof OffsetTime time) {
            return inWords(time.toLocalTime()) + " " + time.getOffset().getTotalSeconds();
        } else if (value instanceof LocalDateTime time) {
            return "datetime " + DateTimeFormatter.ISO_DATE_TIME.format(time);
        } else if (value instanceof ZonedDateTime time) {
            String zone = time.getZone() instanceof ZoneOffset ? "" : " " + time.getZone();
            return inWords(time.toLocalDateTime()) + " " + time.getOffset().getTotalSeconds() + zone;
        } else if (value instanceof TemporalAmount amount) {
            return DURATION_UNITS.stream().map(unit -> " " + amount.get(unit)).reduce("duration", String::concat);
        } else if (value instanceof Point point) {
            return Arrays.stream(point.getCoordinate().getCoordinate())
                    .mapToObj(Double::toString)
                    .collect(Collectors.joining(" ", "point " + point.getCRS().getCode() + " ", ""));
        }
        return "other " + (value instanceof Node ? "node" : value.getClass().getSimpleName());
    }

    private static Object extension(DataInputStream in, int size) throws IOException {
        in.readByte();
        String[] words = text(in, size).split(" ");
        ZoneOffset offset = words.length > 2 && words[0].endsWith("time")
                ? ZoneOffset.ofTotalSeconds(Integer.parseInt(words[2]))
                : null;
        return switch (words[0]) {
            case "date" -> LocalDate.parse(words[1]);
            case "time" -> offset == null ? LocalTime.parse(words[1]) : LocalTime.parse(words[1]).atOffset(offset);
            case "datetime" -> offset == null
                    ? LocalDateTime.parse(words[1])
                    : ZonedDateTime.ofInstant(
                            LocalDateTime.parse(words[1]), offset, words.length > 3 ? ZoneId.of(words[3]) : offset);
            case "duration" -> new Duration(Arrays.stream(words).skip(1).map(Long::valueOf).toList());
            default -> throw new IOException("There is no type " + words[0]);
        };
    }

    /** Cypher's duration has both months and seconds, which no class of Java's has. Neo4j only reads its units. */
    private record Duration(List<Long> amounts) implements TemporalAmount {
        @Override
        public long get(TemporalUnit unit) {
            return amounts.get(DURATION_UNITS.indexOf(unit));
        }

        @Override
        public List<TemporalUnit> getUnits() {
            return DURATION_UNITS;
        }

        @Override
        public Temporal addTo(Temporal time) {
            throw new UnsupportedOperationException();
        }

        @Override
        public Temporal subtractFrom(Temporal time) {
            throw new UnsupportedOperationException();
        }
    }
}

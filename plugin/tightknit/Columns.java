package tightknit;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * A column of values as a map that NumPy reads without a step for each value: {@code data} has numbers of the type
 * {@code dtype}. If there are {@code values}, the numbers are positions among them.
 */
final class Columns {
    static final int ROWS = 1 << 15;

    private Columns() {}

    static Map<String, Object> pack(long[] numbers, int count) {
        boolean narrow = true;
        for (int at = 0; at < count; at++) {
            narrow &= numbers[at] == (int) numbers[at];
        }
        ByteBuffer data = buffer(count, narrow ? Integer.BYTES : Long.BYTES);
        for (int at = 0; at < count; at++) {
            if (narrow) {
                data.putInt((int) numbers[at]);
            } else {
                data.putLong(numbers[at]);
            }
        }
        return Map.of("dtype", narrow ? "<i4" : "<i8", "data", data.array());
    }

    static Map<String, Object> pack(List<?> column) {
        long[] numbers = new long[column.size()];
        int integers = 0, floats = 0;
        for (Object value : column) {
            if (value instanceof Double || value instanceof Float) {
                floats++;
            } else if (value instanceof Number number) {
                numbers[integers++] = number.longValue();
            }
        }
        if (integers == numbers.length) {
            return pack(numbers, integers);
        } else if (floats == numbers.length) {
            ByteBuffer data = buffer(floats, Double.BYTES);
            column.forEach(value -> data.putDouble(((Number) value).doubleValue()));
            return Map.of("dtype", "<f8", "data", data.array());
        }
        List<Object> values = new ArrayList<>();
        Map<Object, Integer> positions = new HashMap<>();
        for (int at = 0; at < numbers.length; at++) {
            Object value = column.get(at);
            Integer known = value == null || value instanceof String ? positions.putIfAbsent(value, values.size()) : null;
            numbers[at] = known == null ? values.size() : known;
            if (known == null) {
                values.add(value);
            }
        }
        Map<String, Object> packed = new HashMap<>(pack(numbers, numbers.length));
        packed.put("values", values);
        return packed;
    }

    private static ByteBuffer buffer(int count, int width) {
        return ByteBuffer.allocate(count * width).order(ByteOrder.LITTLE_ENDIAN);
    }
}

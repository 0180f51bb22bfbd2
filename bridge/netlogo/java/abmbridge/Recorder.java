package abmbridge;

import java.util.Arrays;

/** One run: calls `go` again and again, and keeps the values of reporters. They outlast a failure. */
public final class Recorder {
    private final Runner runner;
    private final Object[] reporters;
    private final Packer[] columns;
    private long recorded = -1;

    /** Which procedure is running: a reporter's position, or -1 for `go`, or -2 for the stop condition. */
    public int running = -1;
    /** Why the run ended: "ticks", "until" or "stop". */
    public String ended = "ticks";

    public Recorder(Runner runner, Object[] reporters) {
        this.runner = runner;
        this.reporters = reporters;
        columns = new Packer[2 + reporters.length];
        Arrays.setAll(columns, unused -> new Packer(64));
    }

    /** `until` may be null. The first and the last state are always recorded. */
    public void run(Object go, long steps, long every, Object until) throws Throwable {
        runner.setExecuting(true);
        try {
            loop(go, steps, every, until);
        } finally {
            runner.setExecuting(false);
        }
    }

    private void loop(Object go, long steps, long every, Object until) throws Throwable {
        long step = 0;
        record(step, observe());
        while (step < steps) {
            running = -2;
            if (until != null && isTrue(runner.observe(until))) {
                ended = "until";
                break;
            }
            running = -1;
            double before = runner.ticks();
            if (runner.command(go)) {
                ended = "stop";
                // Most models test for their end first, and then the last call has done nothing.
                boolean ticked = Double.compare(before, runner.ticks()) != 0;
                record(ticked || recorded == step ? step + 1 : step, observe());
                return;
            }
            if (++step % every == 0) {
                record(step, observe());
            }
        }
        if (recorded != step) {
            record(step, observe());
        }
    }

    /** The steps, the ticks, then a column for each reporter. */
    public byte[][] columns() {
        return Arrays.stream(columns).map(Packer::bytes).toArray(byte[][]::new);
    }

    private Object[] observe() throws Throwable {
        Object[] values = new Object[reporters.length];
        for (running = 0; running < values.length; running++) {
            values[running] = runner.observe(reporters[running]);
        }
        return values;
    }

    private void record(long step, Object[] values) throws Throwable {
        recorded = step;
        columns[0].add((double) step);
        columns[1].add(runner.ticks());
        for (int i = 0; i < values.length; i++) {
            columns[2 + i].addSnapshot(values[i]);
        }
    }

    private static boolean isTrue(Object value) throws Refusal {
        if (!(value instanceof Boolean)) {
            throw new Refusal(0, "it must report true or false, but it reported " + value);
        }
        return (Boolean) value;
    }
}

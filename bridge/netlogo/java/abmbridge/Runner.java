package abmbridge;

import java.util.List;
import java.util.concurrent.CancellationException;

/**
 * Runs compiled procedures on the calling thread, in place of NetLogo's job thread, which must have been
 * ended. Handing each job to that thread would cost more than a small model's whole tick.
 */
public final class Runner {
    private static final byte RUNNING = 0;

    private final Object workspace, world, manager, owner, observers, mainRandom;
    private final List<Object> children;
    private final Thread thread = Thread.currentThread();
    private volatile boolean halted;
    private boolean executing;
    private Object copy, watcher;
    private Mark copied, unused, watched;

    /** `children` is the list to which `ask-concurrent` adds its jobs. */
    public Runner(Object workspace, Object world, Object manager, Object owner, Object observers,
            Object mainRandom, List<Object> children) {
        this.workspace = workspace;
        this.world = world;
        this.manager = manager;
        this.owner = owner;
        this.observers = observers;
        this.mainRandom = mainRandom;
        this.children = children;
        children.clear(); // the job thread may have left a null for its last job
    }

    /** Whether the procedure ended with the model's `stop`. */
    public boolean command(Object procedure) throws Throwable {
        return (boolean) Api.STOPPING.invoke(execute(procedure, mainRandom));
    }

    /** Reports on a copy of the model's generator, as BehaviorSpace does, so the run is not disturbed. */
    public Object observe(Object procedure) throws Throwable {
        if (copy == null || !copied.holds() || !unused.holds()) {
            copy = Api.CLONE.invoke(mainRandom);
            copied = new Mark(mainRandom);
            unused = new Mark(copy);
        }
        return Api.RESULT.invoke(execute(procedure, copy));
    }

    /** As `observe`, but the copy lasts until the model's generator moves: `random 100` differs each time. */
    public byte[] report(Object procedure) throws Throwable {
        if (watcher == null || !watched.holds()) {
            watcher = Api.CLONE.invoke(mainRandom);
            watched = new Mark(mainRandom);
        }
        return Packer.pack(Api.RESULT.invoke(execute(procedure, watcher)));
    }

    /** NaN before `reset-ticks`. */
    public double ticks() throws Throwable {
        double ticks = (double) Api.TICKS.invoke(world);
        return ticks == -1 ? Double.NaN : ticks;
    }

    /** Called from another thread. NetLogo looks for an interrupt after each command once it is told to. */
    public synchronized void halt() throws Throwable {
        halted = true;
        // `carefully` swallows a halt, so one is not enough.
        for (int tries = 0; executing && tries < 2000; tries++) {
            thread.interrupt();
            Api.SET_INTERRUPTIBLE.invoke(world, true);
            wait(1);
        }
    }

    public void resume() {
        halted = false;
    }

    private Object execute(Object procedure, Object random) throws Throwable {
        Object job = Api.MAKE_JOB.invoke(manager, owner, observers, workspace, procedure);
        Api.SET_RANDOM.invoke(job, random);
        boolean isAlone = !executing;
        if (isAlone) {
            setExecuting(true);
        }
        try {
            while (isRunning(job)) {
                if (halted) {
                    throw new CancellationException();
                }
                Api.STEP.invoke(job);
                stepChildren();
            }
            return job;
        } catch (Exception error) {
            throw halted ? new CancellationException() : error;
        } finally {
            children.clear();
            if (isAlone) {
                setExecuting(false);
            }
        }
    }

    /** No interrupt may outlast a job or a run: JPype crashes if it meets one as it passes on an exception. */
    synchronized void setExecuting(boolean now) throws Throwable {
        executing = now;
        if (halted) {
            Thread.interrupted();
            Api.SET_INTERRUPTIBLE.invoke(world, false);
        }
    }

    private void stepChildren() throws Throwable {
        for (int i = 0; i < children.size(); i++) {
            if (isRunning(children.get(i))) {
                Api.STEP.invoke(children.get(i));
            } else {
                children.remove(i--);
            }
        }
    }

    private static boolean isRunning(Object job) throws Throwable {
        return (byte) Api.STATE.invoke(job) == RUNNING;
    }
}

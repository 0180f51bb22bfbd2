package abmbridge;

import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Holds patches' lists of turtles while many turtles move or die. NetLogo searches a list for each turtle that
 * leaves, which costs the square of their number when they share a patch, as new turtles do. Until `close`,
 * the lists that it searches are empty. No turtle may be moved meanwhile but those that were named.
 */
final class Crowds implements AutoCloseable {
    private final Map<List<Object>, List<Object>> held = new IdentityHashMap<>();

    Crowds(List<Object> leaving) throws Throwable {
        Set<Object> gone = Collections.newSetFromMap(new IdentityHashMap<>(leaving.size()));
        for (Object turtle : leaving) {
            gone.add(turtle);
            hold(turtle);
        }
        held.values().forEach(turtles -> turtles.removeIf(gone::contains));
    }

    /** Takes over the turtles of this one's patch. */
    @SuppressWarnings("unchecked")
    void hold(Object turtle) throws Throwable {
        List<Object> here = (List<Object>) (Iterable<?>) Api.TURTLES_HERE.invoke(Api.PATCH_HERE.invoke(turtle));
        held.computeIfAbsent(here, unused -> new ArrayList<>()).addAll(here);
        here.clear();
    }

    @Override
    public void close() {
        held.forEach(List::addAll);
    }
}

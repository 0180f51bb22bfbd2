package abmbridge;

/** Where a random generator stood, to tell cheaply whether it has been drawn from or seeded since. */
final class Mark {
    private final Object random;
    private final int[] words; // a new array after each random-seed
    private final int firstWord, position;
    private final boolean hadSpareNormal;

    Mark(Object random) throws Throwable {
        this.random = random;
        words = (int[]) Api.RANDOM_WORDS.invoke(random);
        firstWord = words[0];
        position = (int) Api.RANDOM_POSITION.invoke(random);
        hadSpareNormal = (boolean) Api.RANDOM_HAS_SPARE.invoke(random);
    }

    boolean holds() throws Throwable {
        return position == (int) Api.RANDOM_POSITION.invoke(random)
                && words == (int[]) Api.RANDOM_WORDS.invoke(random)
                && firstWord == words[0]
                && hadSpareNormal == (boolean) Api.RANDOM_HAS_SPARE.invoke(random);
    }
}

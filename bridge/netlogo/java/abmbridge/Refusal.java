package abmbridge;

/** A value of a column that the model cannot take. */
public final class Refusal extends Exception {
    private static final long serialVersionUID = 1;

    public final int row;

    Refusal(int row, String reason) {
        super(reason);
        this.row = row;
    }
}

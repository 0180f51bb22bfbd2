// The model of savings.py, in Java: java Savings.java RATE TICKS AGENTS.csv OUTPUT.csv
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

public class Savings {
    public static void main(String[] arguments) throws Exception {
        double rate = Double.parseDouble(arguments[0]);
        int ticks = Integer.parseInt(arguments[1]);
        List<String> lines = Files.readAllLines(Path.of(arguments[2]));
        List<String> names = List.of(lines.get(0).split(","));
        double[] totals = new double[ticks + 1];
        for (String line : lines.subList(1, lines.size())) {
            String[] cells = line.split(",");
            double savings = Double.parseDouble(cells[names.indexOf("Savings")]);
            double thrift = Double.parseDouble(cells[names.indexOf("Thrift")]);
            for (int step = 0; step <= ticks; step++, savings *= 1 + rate * thrift) {
                totals[step] += savings;
            }
        }
        try (PrintWriter output = new PrintWriter(arguments[3])) {
            output.println("total");
            for (double total : totals) {
                output.println(total);
            }
        }
    }
}

using MathNet.Numerics.Integration;
using static System.FormattableString;
using static Caustic.Studies.Calibration.FileText;
using static Caustic.Studies.Calibration.LineReferences;

namespace Caustic.Studies.Calibration;

/// <summary>Control problems as users state them, games, and equations whose H is not convex.</summary>
internal static class GameExercises
{
    /// <summary>From theory: that of a golden-section search on a kink, and of the Riccati equation's steps.</summary>
    private const double Accuracy = 1e-8;

    /// <summary>
    /// A boat in a current chases a drifting disc. A disturbance can at best cancel part of its speed, so S is that of
    /// one player with the difference of the two.
    /// </summary>
    public static Exercise Chase(RandomIngredients random, int dimension, bool hasRival)
    {
        double speed = random.Uniform(0.4, 1.5);
        double gust = hasRival ? random.Uniform(0.05, 0.7 * speed) : 0;
        double radius = random.Uniform(0.1, 0.4);
        double time = random.Uniform(0.3, 1.2);
        double[] centre = random.Points(dimension, -0.5, 0.5)[0];
        double[] current = random.Points(dimension, -0.8, 0.8)[0];
        double[] drift = random.Chance(0.5) ? random.Points(dimension, -0.5, 0.5)[0] : new double[dimension];
        bool isAtEnd = random.Chance(0.3);

        double Miss(double[] x, double s)
        {
            double squares = x.Select((from, k) => Math.Pow(from + (current[k] - drift[k]) * s - centre[k], 2)).Sum();
            return Math.Max(0, Math.Sqrt(squares) - (speed - gust) * s) - radius;
        }

        string offsets = SumOverAxes(dimension, k => Invariant($"(x{k + 1} - ({centre[k]}) - ({drift[k]})*t)^2"));
        string Rate(double flow, int k) => Invariant($"{flow} + u{k + 1}") + (hasRival ? $" + d{k + 1}" : "");
        string table = Dynamics(current.Select(Rate))
            + Invariant($"controls = {{ u = {{ ball = {speed}, size = {dimension} }} }}\n")
            + (hasRival ? Invariant($"disturbances = {{ d = {{ ball = {gust}, size = {dimension} }} }}\n") : "")
            + $"goal = \"{(isAtEnd ? "reach_at_end" : "reach")}\"\n"
            + Invariant($"target = \"sqrt({offsets}) - {radius}\"\n");
        double Truth(double[] x) => isAtEnd ? Miss(x, time) : Minimum(s => Miss(x, s), 0, time);
        return Of(table, time, random.Points(dimension), Truth);
    }

    /// <summary>A cart brakes before a wall, on a surface that takes away part of its grip.</summary>
    public static Exercise Braking(RandomIngredients random)
    {
        var (table, net) = Cart(random);
        double wall = random.Uniform(-0.3, 0.8);
        double time = random.OneOf(random.Uniform(0.3, 2), Problem.Steady);
        double Truth(double[] x)
        {
            double rolling = Math.Clamp(x[1] / net, 0, time);
            return wall - x[0] - x[1] * rolling + net * rolling * rolling / 2;
        }
        table += Invariant($"goal = \"avoid\"\navoid = \"{wall} - x1\"\n");
        return Of(table, time, random.Points(2), Truth) with { Minimum = () => Truth([1, 1]) };
    }

    /// <summary>The least time in which that cart gets behind a line.</summary>
    public static Exercise Sprint(RandomIngredients random)
    {
        var (table, net) = Cart(random);
        double line = random.Uniform(-0.8, 0);
        double Truth(double[] x) =>
            x[0] <= line ? 0 : (x[1] + Math.Sqrt(x[1] * x[1] + 2 * net * (x[0] - line))) / net;

        table += Invariant($"goal = \"time\"\ntarget = \"x1 - ({line})\"\n");
        double time = Math.Ceiling(1.1 * Truth([1, 1]));
        return Of(table, time, random.Points(2), Truth) with { Size = time };
    }

    /// <summary>The least time to park a cart at the origin: full thrust, then full braking.</summary>
    public static Exercise Parking(RandomIngredients random)
    {
        double grip = random.Uniform(0.8, 3);
        double Truth(double[] x)
        {
            double side = x[0] + x[1] * Math.Abs(x[1]) / (2 * grip) > 0 ? 1 : -1;
            return (side * x[1] + 2 * Math.Sqrt(side * grip * x[0] + x[1] * x[1] / 2)) / grip;
        }

        string hamiltonian = Invariant($"max(0, {grip}*abs(p2) - x2*p1 - 1)");
        double time = Math.Ceiling(1.1 * Truth([1, 1]));
        var problem = new ProblemText(hamiltonian, time, random.Points(2)) { Sources = [[0, 0]] };
        return new Exercise(problem, Truth) { Accuracy = Accuracy, Size = time };
    }

    /// <summary>
    /// ẋ = ax + u + w at the cost qx² + u² − γ²w², with a discount λ and noise σ. S = Px² + c, where
    /// P' = q + (2a − λ)P − (1 − 1/γ²)P² and c' = σ²P − λc.
    /// </summary>
    public static Exercise Regulator(RandomIngredients random, bool hasRival, bool hasNoise)
    {
        const int Steps = 4000;
        double growth = random.Uniform(-1, 0.8);
        double weight = random.Uniform(0.2, 2);
        double attenuation = hasRival ? random.Uniform(1.5, 4) : double.PositiveInfinity;
        double discount = random.OneOf(0, random.Uniform(0.2, 1.5));
        double noise = hasNoise ? random.Uniform(0.1, 0.6) : 0;
        double final = random.Uniform(0, 1.5);
        double time = discount > 0 && random.Chance(0.5) ? Problem.Steady : random.Uniform(0.3, 2);

        double linear = 2 * growth - discount;
        double quadratic = 1 - 1 / (attenuation * attenuation);
        double root = Math.Sqrt(linear * linear + 4 * quadratic * weight);
        double steady = (linear + root) / (2 * quadratic);
        double Curvature(double t)
        {
            double excess = final - steady;
            double decay = Math.Exp(-root * t);
            return steady + excess * decay / (1 + excess * quadratic * (1 - decay) / root);
        }

        double Earned(double t) => noise * noise * Curvature(t) * Math.Exp(-discount * (time - t));
        double constant = double.IsFinite(time)
            ? SimpsonRule.IntegrateComposite(Earned, 0, time, Steps)
            : noise * noise * steady / discount;

        string rival = hasRival ? Invariant($" - {attenuation}^2*w^2") : "";
        string table = Dynamics([Invariant($"{growth}*x1 + u{(hasRival ? " + w" : "")}")])
            + "controls = { u = [\"-inf\", \"inf\"] }\n"
            + (hasRival ? "disturbances = { w = [\"-inf\", \"inf\"] }\n" : "")
            + Invariant($"running_cost = \"{weight}*x1^2 + u^2{rival}\"\nfinal_cost = \"{final}*x1^2\"\n")
            + Invariant($"discount = {discount}\nnoise = [{noise}]\n");
        return Of(table, time, random.Points(1), x => Curvature(time) * x[0] * x[0] + constant) with
        {
            Minimum = () => constant,
        };
    }

    /// <summary>
    /// Any H from convex data, by Hopf's formula: S is the greatest px − S0*(p) − tH(p). Concave data are its mirror
    /// image.
    /// </summary>
    public static Exercise NotConvex(RandomIngredients random)
    {
        double a = random.Uniform(0.5, 2);
        double b = random.Uniform(-1, 1);
        var (formula, hamiltonian) = random.OneOf<(FormattableString, Func<double, double>)>(
            ($"sin({a}*p1 + ({b}))", p => Math.Sin(a * p + b)),
            ($"(p1^2 - 1)*(p1^2 - {a}^2)/4", p => (p * p - 1) * (p * p - a * a) / 4),
            ($"p1^3/3 + ({b})*p1", p => p * p * p / 3 + b * p),
            ($"abs(p1 - ({b})) - {a}*abs(p1 + ({b})/2)", p => Math.Abs(p - b) - a * Math.Abs(p + b / 2)));

        // S0 = ±slope·√((x − centre)² + width²), whose conjugate is finite for |p| ≤ slope.
        int sign = random.OneOf(1, -1);
        double slope = random.Uniform(0.8, 2);
        double width = random.OneOf(0, random.Uniform(0.1, 0.5));
        double centre = random.Uniform(-0.5, 0.5);
        double time = random.Uniform(0.1, 0.8);
        double Truth(double[] x)
        {
            double Gain(double angle)
            {
                double p = slope * Math.Sin(angle);
                return p * (x[0] - centre) + width * slope * Math.Abs(Math.Cos(angle))
                    - time * sign * hamiltonian(sign * p);
            }
            return -sign * Minimum(angle => -Gain(angle), -2, 2);
        }

        string initial = Invariant($"{sign * slope}*sqrt((x1 - ({centre}))^2 + {width}^2)");
        return Exercise.Of(Invariant(formula), initial, time, random.Points(1), Truth) with { Accuracy = Accuracy };
    }

    /// <summary>A path may end at one price anywhere, so S is the lesser of that and its own.</summary>
    public static Exercise Ceiling(RandomIngredients random)
    {
        LineHamiltonian hamiltonian = LineHamiltonian.HalfSquare;
        LineData data = random.AnyPeriodicData();
        double time = random.Uniform(0.1, 0.6);
        double price = Math.Round(HopfLax(hamiltonian, data, random.Place(), time), 3);
        var problem = new ProblemText("p1^2/2", time, random.Points(1))
        {
            Initial = data.Formula("x1"),
            Ceiling = Invariant($"{price}"),
        };
        return new Exercise(problem, x => Math.Min(price, HopfLax(hamiltonian, data, x[0], time)))
        {
            Accuracy = Accuracy,
        };
    }

    /// <summary>Its lines, and the acceleration that the control is sure of.</summary>
    private static (string Table, double Net) Cart(RandomIngredients random)
    {
        double grip = random.Uniform(0.8, 2);
        double slip = random.Uniform(0, 0.5 * grip);
        string inputs = $"controls = {{ a = {List([-grip, grip])} }}\n"
            + $"disturbances = {{ d = {List([-slip, slip])} }}\n";
        return (Dynamics(["x2", "a + d"]) + inputs, grip - slip);
    }

    private static string Dynamics(IEnumerable<string> rates) =>
        $"dynamics = [{string.Join(", ", rates.Select(rate => $"\"{rate}\""))}]\n";

    private static Exercise Of(string table, double time, double[][] points, Func<double[], double> truth) =>
        new(new ProblemText("", time, points) { Control = table }, truth) { Accuracy = Accuracy };
}

using System.Globalization;
using Caustic.Engines.Classical.Proofs;
using Caustic.Files;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Solving;

namespace Caustic.Tests.Classical;

/// <summary>Proved bounds, against closed forms and against the Hopf-Lax formula by brute force.</summary>
public class ProofTests
{
    /// <summary>Each is H0 or a Lagrangian, with its K(v) in closed form, for v = (a, b).</summary>
    private static readonly Motion[] Motions =
    [
        new(1, "hamiltonian = 'p^2/2 + 0.3*p - 0.2'", (a, _) => (a - 0.3) * (a - 0.3) / 2 + 0.2),
        new(1, "hamiltonian = 'abs(p)'", (a, _) => Within(Math.Abs(a)), IsEven: true),
        new(1, "hamiltonian = 'max(2*p, -p/2)'", (a, _) => Within(Math.Abs(a - 0.75) / 1.25)),
        new(1, "hamiltonian = 'p^4/4'", (a, _) => 0.75 * Math.Pow(Math.Abs(a), 4.0 / 3), IsEven: true),
        new(1, "hamiltonian = 'cosh(p)'", (a, _) => a * Math.Asinh(a) - Math.Sqrt(1 + a * a), IsEven: true),
        new(1, "hamiltonian = 'max(0, abs(p) - 1)'", (a, _) => Math.Abs(a) + Within(Math.Abs(a)), IsEven: true),
        new(1, "hamiltonian = 'abs(p) + p^2/2'", (a, _) => Math.Pow(Math.Max(0, Math.Abs(a) - 1), 2) / 2, IsEven: true),
        new(1, "lagrangian = 'v^4 + abs(v)/4'", (a, _) => Math.Pow(a, 4) + Math.Abs(a) / 4, IsEven: true),
        new(1, "lagrangian = 'where(abs(v) <= 1, v^2 - v/2, inf)'", (a, _) => a * a - a / 2 + Within(Math.Abs(a))),
        new(2, "hamiltonian = 'norm(p)^2/2'", (a, b) => (a * a + b * b) / 2, IsEven: true),
        new(2, "hamiltonian = 'p1^2 + p1*p2 + p2^2/2 + p2'", (a, b) =>
            (a * a - 2 * a * (b - 1) + 2 * (b - 1) * (b - 1)) / 2),
        new(2, "hamiltonian = 'norm(p)'", (a, b) => Within(double.Hypot(a, b)), IsEven: true),
        new(2, "hamiltonian = 'norm(p) + 1.5*p1'", (a, b) => Within(double.Hypot(a - 1.5, b))),
        new(2, "hamiltonian = 'sqrt(1 + norm(p)^2)'", (a, b) => -Math.Sqrt(1 - a * a - b * b), IsEven: true),
        new(2, "hamiltonian = 'max(abs(p1), abs(p2))'", (a, b) => Within(Math.Abs(a) + Math.Abs(b)), IsEven: true),
        new(2, "hamiltonian = 'abs(p1) + p2^2/2'", (a, b) => Within(Math.Abs(a)) + b * b / 2, IsEven: true),
        new(2, "hamiltonian = 'norm(p)^3/3'", (a, b) => Math.Pow(double.Hypot(a, b), 1.5) / 1.5, IsEven: true),
        new(2, "lagrangian = 'norm(v)^4 + v1^2'", (a, b) => Math.Pow(a * a + b * b, 2) + a * a, IsEven: true),
    ];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 2 * Motions.Length)];

    [Theory]
    [InlineData("norm(p)^2/2", "-exp(-norm(x - [0.3, 0.2])^2/0.02^2)", 1, "[[0, 0]]", 2, -0.935012997485)]
    [InlineData("p^2/2", "-20*exp(-(x - 5)^2)", 1, "[[0]]", 1, -7.80714502585)]
    public void TheGridFindsWellsThatItsNodesMiss(
        string hamiltonian, string initial, double time, string points, int dimension, double truth)
    {
        Solution solution =
            Honesty.Solve(Text($"hamiltonian = '{hamiltonian}'", initial, time, Box(dimension), points));

        Assert.True(solution.Converged);
        Proves(solution.Points[0].Value, truth, 1e-4);
        Honesty.Meets(solution.ValueAt(new double[dimension]), truth, 1e-4);
    }

    [Theory]
    [InlineData("p^4/4", "0.16*cos(pi*(x - 1.436)) + 0.0255*cos(47*pi*x + 4.71)", 0.21, 1, "open", -0.18514992436)]
    [InlineData("abs(p1) + p2^2/2", "0.3*cos(pi*x) + 0.07*cos(16*pi*x + 1) + 0.3*cos(pi*y) + 0.03*cos(16*pi*y + 1)",
        0.05, 2, "periodic", -0.694777816822)]
    public void TheMinimumIsTheLowestOfManyBasins(
        string hamiltonian, string initial, double time, int dimension, string boundary, double truth)
    {
        Solution solution =
            Honesty.Solve(Text($"hamiltonian = '{hamiltonian}'", initial, time, Box(dimension, boundary)));

        Assert.True(solution.Converged);
        Proves(solution.Minimum.Value, truth, 1e-4);
    }

    [Theory]
    [InlineData("p^2/2", "0.2*x^2 - exp(-((x - 0.384)/0.052)^2)", 0.3, -0.042, -0.669715692889)]
    [InlineData("abs(p)", "where(x <= 0.389, 0.269*cos(pi*(x - 1.827)), inf)", 0.48, -0.0657, -0.0520648069057)]
    [InlineData("p^2/2", "x^4 - x^2", 1, 0, -0.0625)]
    [InlineData("p^2/2", "-0.49*x^2", 1, 1, -24.5)]
    [InlineData("p^2/2", "where(sqrt(1 - x^2) >= 0, sqrt(1 - x^2), -2)", 0.5, 0.1, -1.19)]
    [InlineData("cosh(p)", "x^4 - 0.1*x^2", 1, 0, -1)]
    [InlineData("cosh(p)", "3*x", 1, 0.5, 1.5 - 10.067661995777765)]
    [InlineData("p^2/2", "where(abs(x - 40) <= 1, 0, inf)", 100, 0, 7.605)]
    public void PathsAreProvedWithoutABox(string hamiltonian, string initial, double time, double x, double truth)
    {
        Solution solution =
            Honesty.Solve(
                Text($"hamiltonian = '{hamiltonian}'", initial, time, "dimension = 1", Invariant($"[[{x}]]")));

        Assert.True(solution.Converged);
        Proves(solution.Points[0].Value, truth, 1e-3);
        Assert.DoesNotContain(solution.Warnings, warning => warning.Code == "local_search");
    }

    [Theory]
    [InlineData("p^2/2", "x^2 + 0.064*x^3", "unbounded")]
    [InlineData("p^2/2", "x^2 - 1e-6*exp(x)", "unbounded")]
    [InlineData("p^4/4", "-0.01*abs(x)^1.5", "unbounded")]
    [InlineData("abs(p)", "where(x > 1.8, 0, inf)", Estimate.Unreachable)]
    public void ClaimsHaveAnArgument(string hamiltonian, string initial, string code)
    {
        Solution solution =
            Honesty.Solve(Text($"hamiltonian = '{hamiltonian}'", initial, 0.85, "dimension = 1", "[[0.88]]"));

        Assert.Equal(code, solution.Points[0].Value.Code);
        Assert.Equal(code == Estimate.Unreachable, solution.Converged);
    }

    [Theory]
    [InlineData("-exp(-((x - 0.9137)/1e-6)^2)", 1, "[[-0.9]]", 0.1863 * 0.1863 / 2 - 1)]
    [InlineData("-exp(-(norm(x - [0.9137, 0.2])/0.005)^2)", 2, "[[-0.9, 0.2]]", -0.98264637192)]
    public void AWellThatSamplesMissHasPeriodicImages(string initial, int dimension, string points, double truth)
    {
        Job job = JobOf(Text("hamiltonian = 'norm(p)^2/2'", initial, 1, Box(dimension, "periodic"), points));

        Proves(new Polish(job, HopfLaxFormula.Of(job)).Point(job.Model.Points[0], false, false).Value, truth, 1e-9);
    }

    [Fact]
    public void ARemovablePoleLeavesAValueWithoutBoundsAndATrueOneNone()
    {
        Estimate ValueFor(string initial)
        {
            Job job = JobOf(Text("hamiltonian = 'p^2/2'", initial, 0.5, "dimension = 1", "[[0.6]]"));
            return new Polish(job, HopfLaxFormula.Of(job)).Point([0.6], false, false).Value;
        }

        Estimate removable = ValueFor("-sin(20*x)/(20*x)");
        Honesty.Meets(removable, -0.64532848454, 1e-8, truthError: 1e-9);
        Assert.Null(removable.Bounds);
        Assert.Null(ValueFor("log(abs(x - 0.3))").Value);
    }

    [Fact]
    public void APotentialDoesNotHideADeepWell()
    {
        // The cost of the path to the bottom of the well is 12.5 − 20, and the potential changes it by 0.01 at most.
        Solution solution = Honesty.Solve(
            Text("hamiltonian = 'p^2/2 + 0.01*sin(x)'", "-20*exp(-((x - 5)/0.001)^2)", 1, "dimension = 1", "[[0]]"));

        Honesty.Covers(solution.Points[0].Value, -7.5, truthError: 0.011);
        Assert.Equal(solution.Points[0].Value.Error <= 1e-3, solution.Converged);
    }

    [Theory]
    [InlineData("norm(p)^2/2", 0.5 * 14)]
    [InlineData("norm(p)", 3.7416573867739413)]
    [InlineData("max(abs(p1), max(abs(p2), abs(p3)))", 3)]
    [InlineData("(p1 + p2 + p3)^2/2 + abs(p1 - p3)", 4)]
    [InlineData("log(exp(p1) + exp(p2) + exp(p3))", 3.1328452337275756)]
    public void LinearDataInThreeDimensionsFallAtTheRateOfH(string hamiltonian, double energy)
    {
        // The well links the axes, and is too shallow to change anything.
        const string Initial = "x - 2*y + 3*z + 1e-13*exp(-norm(x)^2)";
        Job job = JobOf(Text($"hamiltonian = '{hamiltonian}'", Initial, 0.4, Box(3)));
        HopfLaxFormula formula = HopfLaxFormula.Of(job);
        var effort = new Effort(Gap: 1e-6, MaxBoxes: 10_000);

        var atPoint = new Verdict([formula.At(formula.Summands[0], [0.1, 0.2, 0.3], [0, 0, 0], effort)]);
        var atMinimum = new Verdict([formula.Minimum(formula.Summands[0], [0, 0, 0], effort)]);

        Proves(atPoint.Bounding(new Estimate(atPoint.Bounds.Upper, 1e-6)), 0.6 - 0.4 * energy, 2e-6);
        Proves(atMinimum.Bounding(new Estimate(atMinimum.Bounds.Upper, 1e-6)), -6 - 0.4 * energy, 2e-6);
    }

    [Theory]
    [InlineData(Boundary.Open)]
    [InlineData(Boundary.Periodic)]
    [InlineData(Boundary.Reflecting)]
    public void TheLowestOfManySamplesIsTheMinimum(Boundary boundary)
    {
        const int Side = 40;
        var random = new Random(5);
        double Sample(int node) => node / Side is > 1 and < Side - 2 && node % Side is > 1 and < Side - 2
            ? -random.NextDouble()
            : 0;
        double[] samples = [.. Enumerable.Range(0, Side * Side).Select(Sample)];
        Problem problem = ProblemFile.Parse(Text("hamiltonian = 'norm(p)^2/2'", "0", 0.01, Box(2))).Problem with
        {
            Initial = InitialData.FromSamples(new NumericArray(samples, [Side, Side])),
            Domain = new Domain([-1, -1], [1, 1], boundary),
        };
        Job job = Solver.Prepare(problem, new SolveOptions());

        Proves(new Polish(job, HopfLaxFormula.Of(job)).Minimum().Value, samples.Min(), 1e-9);
    }

    [Fact]
    public void APolishedPointHasTheDerivativesAndThePathOfItsBasin()
    {
        // Inside the well S = a·(x − 5)²/(1 + 2at) − 20, with a = 50.
        string text = Text("hamiltonian = 'p^2/2'", "min(0, 50*(x - 5)^2 - 20)", 1, Box(1), "[[0.5]]");
        Job job = JobOf(text + "\ntrajectories = true");
        PointResult point =
            new Polish(job, HopfLaxFormula.Of(job)).Point([0.5], withHessian: true, withTrajectory: true);

        Proves(point.Value, 50 * 4.5 * 4.5 / 101 - 20, 1e-10);
        Honesty.Meets(point.Gradient[0], -450.0 / 101, 1e-4);
        Honesty.Meets(point.Hessian[0][0], 100.0 / 101, 1e-2);
        Assert.Equal(0.5 + 450.0 / 101, point.Trajectory.X[^1][0], 1e-5);
    }

    [Fact]
    public void TwoEqualWellsMakeAKinkAndSeveralMinima()
    {
        const string Wells = "-exp(-((x - 0.4)/0.001)^2) - exp(-((x + 0.4)/0.001)^2)";
        Job job = JobOf(Text("hamiltonian = 'p^2/2'", Wells, 1, Box(1), "[[0]]"));
        var atPoint = new Polish(job, HopfLaxFormula.Of(job));
        var atMinimum = new Polish(job, HopfLaxFormula.Of(job));

        Estimate gradient = atPoint.Point([0], withHessian: false, withTrajectory: false).Gradient[0];
        MinimumResult minimum = atMinimum.Minimum();

        Assert.True(atPoint.IsAmbiguous && atMinimum.IsAmbiguous);
        Assert.InRange(gradient.Error, 0.39, 0.81);
        Assert.Equal(0.4, Math.Abs(minimum.Location[0].Number()), minimum.Location[0].Error);
    }

    [Fact]
    public void BoundsFollowTheUnitsAndAddOverParts()
    {
        Solution solution = Honesty.Solve(
            Text("hamiltonian = 'norm(p)^2/2'", "1e6*sum(x^4 - x^2)", 1e-6, "dimension = 20", "[0]")
                .Replace("[0]", $"[[{string.Join(", ", new int[20])}]]"),
            options => options with { Tolerance = 100 });

        Proves(solution.Points[0].Value, -20e6 / 16, 100, truthError: 1e-6);
        Assert.Contains("\"bounds\"", Json.Text(ResultJson.Of(solution)));
    }

    [Fact]
    public void NothingIsProvedOfADelegateOrWithAPotential()
    {
        Problem problem = ProblemFile.Parse(Text("hamiltonian = 'p^2/2'", "cos(pi*x)", 0.1, Box(1), "[[0.2]]")).Problem;
        Problem[] unproved =
        [
            problem with { Hamiltonian = Formula.OfMomentum(p => p[0] * p[0] / 2) },
            problem with { Hamiltonian = "p^2/2 + sin(x)" },
        ];

        Assert.NotNull(Solver.Solve(problem).Points[0].Value.Bounds);
        Assert.All(unproved, other => Assert.Null(Solver.Solve(other).Points[0].Value.Bounds));
    }

    /// <summary>
    /// No foot may beat the lower bound, and the path that gives the upper bound must cost no more when it is replayed
    /// with K in closed form.
    /// </summary>
    [Theory]
    [MemberData(nameof(Seeds))]
    public void BoundsHoldAgainstBruteForce(int seed)
    {
        var random = new Random(seed);
        Motion motion = Motions[seed % Motions.Length];
        int d = motion.Dimension;
        string boundary =
            ((string[])["open", "open", "periodic", motion.IsEven ? "reflecting" : "open"])[random.Next(4)];
        double time = Math.Round(0.05 + Math.Pow(random.NextDouble(), 2) * 1.5, 3);
        string text = Text(motion.Equation, RandomData(random, d, boundary == "periodic"), time, Box(d, boundary));
        Job job = JobOf(text);
        HopfLaxFormula formula = HopfLaxFormula.Of(job);
        var initial = new Tape([job.Model.Initial], Expr.Vector(Kind.X, d));
        var effort = new Effort(Gap: 1e-5, MaxBoxes: 40_000);

        double Cost(double[] end, double[] foot) =>
            time * motion.K((end[0] - foot[0]) / time, d == 1 ? 0 : (end[1] - foot[1]) / time);
        double[] x = [.. Enumerable.Range(0, d).Select(_ => 2 * random.NextDouble() - 1)];
        foreach (bool isMinimum in (bool[])[false, true])
        {
            LeastAction[] actions = Array.ConvertAll(formula.Summands, part => isMinimum
                ? formula.Minimum(part, new double[part.Axes.Length], effort)
                : formula.At(part, part.Own(x), new double[part.Axes.Length], effort));
            var verdict = new Verdict(actions);
            string context = $"{text}\nminimum: {isMinimum}, x = {string.Join(", ", x)}, {verdict.Bounds}";
            Assert.True(verdict.IsGlobal, context);

            double[] end = [.. x];
            double[] foot = [.. x];
            if (verdict.Failure is null)
            {
                Assert.True(verdict.Bounds.Width <= 1e-4, context);
                foreach (var (part, action) in formula.Summands.Zip(actions))
                {
                    foreach (var (k, axis) in part.Axes.Index())
                        (end[axis], foot[axis]) = (action.Search.Best.End[k], action.Search.Best.Start[k]);
                }
                Assert.True(initial.Evaluate(foot)[0] + Cost(end, foot) <= verdict.Bounds.Upper + 1e-7, context);
                Assert.True(boundary != "open" || end.All(coordinate => Math.Abs(coordinate) <= 1 + 1e-12), context);
            }

            // Paths of every length, and paths at every distance from the best.
            const int Trials = 20_000;
            double Jitter(int trial) => (2 * random.NextDouble() - 1) * 6 * Math.Pow(0.3, trial / 2 % 8);
            double[][] ends = [.. Enumerable.Range(0, Trials).Select(i => end.Select(e =>
                isMinimum ? Math.Clamp(i % 2 == 0 ? e + Jitter(i) : Jitter(0) / 5, -1, 1) : e).ToArray())];
            double[][] feet = [.. ends.Select((e, i) => (i % 2 == 0 ? foot : e).Select(y => y + Jitter(i)).ToArray())];
            double[] data = initial.Evaluate([.. x.Select((_, k) => feet.Select(y => y[k]).ToArray())], Trials)[0];
            double least = data.Select((value, i) => value + Cost(ends[i], feet[i])).Aggregate(double.MinNumber);
            Assert.False(least < verdict.Bounds.Lower - 1e-9, $"{context}, but a path costs {least}");
        }
    }

    private static string RandomData(Random random, int dimension, bool isPeriodic)
    {
        string Number(double low, double high) => Invariant($"({double.Lerp(low, high, random.NextDouble()):0.###})");
        string Phase(int waves) => dimension == 1
            ? $"{1 + random.Next(waves)}*pi*x + {Number(0, 6)}"
            : $"{1 + random.Next(waves)}*pi*x + ({random.Next(-waves, waves + 1)})*pi*y + {Number(0, 6)}";
        string Distance(double spread) => dimension == 1
            ? $"abs(x - {Number(-spread, spread)})"
            : $"norm(x - [{Number(-spread, spread)}, {Number(-spread, spread)}])";
        string Term() => random.Next(isPeriodic ? 4 : 11) switch
        {
            0 => $"{Number(0.1, 0.6)}*cos({Phase(2)})",
            1 => $"{Number(0.005, 0.05)}*sin({Phase(12)})",
            2 => $"{Number(-0.4, 0.4)}*abs(sin({Phase(1)}))",
            3 => $"{Number(0.1, 0.3)}*exp(sin({Phase(2)}))*cos({Phase(1)})",
            4 => $"{Number(-1, -0.1)}*exp(-({Distance(1)}/{Number(0.005, 0.05)})^2)",
            5 => $"{Number(-6, -1)}/(1 + {Distance(3)}^2)",
            6 => $"{Number(-1, 1)}*{Distance(1)}",
            7 => $"{Number(0.1, 1)}*{Distance(0.5)}^4 - {Number(0, 1)}*x^2",
            8 => $"where({Distance(1)} < {Number(0.1, 1)}, {Number(-0.5, 0.5)}, 0)",
            9 => $"where({Distance(1)} <= {Number(0.3, 1.5)}, 0, inf)",
            _ => $"{Number(-1, 1)}*x",
        };
        return string.Join(" + ", Enumerable.Range(0, 1 + random.Next(3)).Select(_ => Term()));
    }

    /// <summary>0 for a speed of at most 1, to rounding, and +∞ beyond.</summary>
    private static double Within(double speed) => speed <= 1 + 1e-12 ? 0 : double.PositiveInfinity;

    private static void Proves(Estimate estimate, double truth, double tolerance, double truthError = 1e-10)
    {
        Honesty.Meets(estimate, truth, tolerance, truthError);
        var (low, high) = Assert.NotNull(estimate.Bounds);
        Assert.InRange(truth, low - truthError, high + truthError);
        Assert.InRange(estimate.Number(), low, high);
        Assert.InRange(high - low, 0, tolerance);
    }

    private static Job JobOf(string text) => Solver.Prepare(ProblemFile.Parse(text).Problem, new SolveOptions());

    private static string Invariant(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    private static string Box(int dimension, string boundary = "open") =>
        $"lower = [{string.Join(", ", Enumerable.Repeat(-1, dimension))}]\n"
        + $"upper = [{string.Join(", ", Enumerable.Repeat(1, dimension))}]\nboundary = '{boundary}'";

    private static string Text(string equation, string initial, double time, string domain, string points = "[]") =>
        Invariant($"[equation]\n{equation}\ninitial = '{initial}'\ntime = {time}\n")
        + $"[domain]\n{domain}\n[report]\npoints = {points}";

    private sealed record Motion(int Dimension, string Equation, Func<double, double, double> K, bool IsEven = false);
}

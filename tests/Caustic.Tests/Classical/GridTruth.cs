namespace Caustic.Tests.Classical;

/// <summary>Plain, slow answers for the grid engine to be held against.</summary>
internal static class GridTruth
{
    public const double Inf = double.PositiveInfinity;

    public static Domain Square(int d, Boundary boundary) =>
        new([.. Enumerable.Repeat(-1.0, d)], [.. Enumerable.Repeat(1.0, d)], boundary);

    /// <summary>The least of f over an interval: a dense scan, then a ternary search in every low basin.</summary>
    public static double Least(Func<double, double> f, double low, double high, int samples = 400)
    {
        double step = (high - low) / samples;
        double[] values = [.. Enumerable.Range(0, samples + 1).Select(i => f(low + i * step))];
        double least = values.Min();
        foreach (int i in Enumerable.Range(0, samples + 1)
            .Where(i => double.IsFinite(values[i]) && values[i] <= values[Math.Max(0, i - 1)]
                && values[i] <= values[Math.Min(samples, i + 1)])
            .OrderBy(i => values[i]).Take(4))
        {
            for (double centre = low + i * step, half = step; half > 1e-13; half /= 2)
            {
                centre = new[] { centre, Math.Max(low, centre - half / 2), Math.Min(high, centre + half / 2) }.MinBy(f);
                least = Math.Min(least, f(centre));
            }
        }
        return least;
    }

    /// <summary>The Hopf-Lax formula: the least of S0(x − tv) + tK(v) over |v| ≤ speed.</summary>
    public static double HopfLax(
        Func<double, double> initial, Func<double, double> cost, double speed, double t, double x) =>
        Least(v => initial(x - t * v) + t * cost(v), -speed, speed);

    /// <summary>The Cole-Hopf integral for H = p²/2.</summary>
    public static double ColeHopf(
        Func<double, double> initial, double nu, double t, double x, double reach = 6, int samples = 60_000)
    {
        double step = 2 * reach / samples;
        double Cost(double y) => initial(x - y) + y * y / (2 * t);
        double[] costs = [.. Enumerable.Range(0, samples + 1).Select(i => Cost(i * step - reach))];
        double least = costs.Min();
        double sum = costs.Sum(cost => Math.Exp((least - cost) / (2 * nu)));
        return least - 2 * nu * Math.Log(sum * step / Math.Sqrt(4 * Math.PI * nu * t));
    }

    public static double[][] Scattered(int d, int count = 6, double reach = 1)
    {
        var random = new Random(17 * d + count);
        return [.. Enumerable.Range(0, count)
            .Select(_ => Enumerable.Range(0, d).Select(_ => reach * (2 * random.NextDouble() - 1)).ToArray())];
    }

    /// <summary>The estimate is within the tolerance of the truth, and within three times its own error.</summary>
    public static void Holds(Estimate estimate, double truth, double tolerance, string what = "")
    {
        Honesty.Covers(estimate, truth, truthError: tolerance / 100);
        double miss = Math.Abs(estimate.Value.Value - truth);
        Assert.True(miss <= tolerance, $"{what}: {estimate} is {miss:0.0e0} from {truth}");
    }

    /// <summary>Solves for some points and the field, and holds both against the truth.</summary>
    public static Solution Check(
        Problem problem, Func<double[], double> truth, double tolerance, SolveOptions options = null, int nodes = 40)
    {
        int d = problem.Domain.Dimension;
        double InBox(double along, int k) => problem.Domain.Lower[k] + problem.Domain.Length(k) * (1 + along) / 2;
        double[][] points = [.. Scattered(d).Select(x => x.Select(InBox).ToArray())];
        Report report = problem.Report with { Points = points, Field = true };
        Solution solution = Solver.Solve(problem with { Report = report },
            (options ?? new()) with { Tolerance = tolerance, MaxSeconds = 600 });
        for (int i = 0; i < points.Length; i++)
            Holds(solution.Points[i].Value, truth(points[i]), tolerance, $"point {i}");
        Field field = solution.Field;
        var random = new Random(5);
        double MissAt(int node)
        {
            // Equal infinities are not apart.
            double exact = truth(field.Grid.Point(node));
            return exact == field.Items[node] ? 0 : Math.Abs(field.Items[node] - exact);
        }

        double miss = Enumerable.Range(0, nodes).Average(_ => MissAt(random.Next(field.Items.Length)));
        Assert.True(miss <= 1.5 * tolerance && miss <= 4 * field.Error + tolerance / 100,
            $"The field is {miss:0.0e0} off and says {field.Error:0.0e0}.");
        Assert.True(solution.Converged);
        return solution;
    }

    /// <summary>The slope of log error against log resolution, by least squares.</summary>
    public static double Order(int[] resolutions, Func<int, double> error) =>
        -MathNet.Numerics.Fit.Line([.. resolutions.Select(n => Math.Log(n))],
            [.. resolutions.Select(n => Math.Log(error(n)))]).B;
}

namespace Caustic.Numerics.Quadrature;

/// <summary>
/// The running integral of a function over an interval, as a Chebyshev series on each of many panels.
/// Panels are halved until the series has converged, so they close in on jumps and kinks.
/// </summary>
internal sealed class PanelIntegral
{
    /// <summary>Even, so that no node lies at a panel's centre, where sin(x)/x has its hole.</summary>
    public const int Nodes = 16;

    private const int Degree = Nodes - 1, MostSplits = 100_000;

    /// <summary>cos(πm / Degree), for every product m of a node's and a term's index.</summary>
    private static readonly double[] Cosines = [.. Enumerable.Range(0, Degree * Degree + 1).Select(m => double.CosPi((double)m / Degree))];

    private readonly List<double> edges = [];
    private readonly List<double[]> series = [];
    private readonly Sampler sample;
    private readonly double size, length;
    private int splits;

    /// <param name="sample">The function.</param>
    /// <param name="knots">The first panels' edges, in increasing order.</param>
    /// <param name="size">A typical size of the function, which sets the accuracy.</param>
    public PanelIntegral(Sampler sample, double[] knots, double size)
    {
        (this.sample, this.size, length) = (sample, size > 0 ? size : 1, knots[^1] - knots[0]);
        for (int i = 1; i < knots.Length; i++) Add(knots[i - 1], knots[i]);
        edges.Add(knots[^1]);
    }

    /// <summary>Fills in the values at some points, and returns whether the function may change its form between them.</summary>
    public delegate bool Sampler(ReadOnlySpan<double> x, Span<double> values);

    /// <summary>The integral over the whole interval; NaN if the function is not finite or cannot be resolved.</summary>
    public double Total { get; private set; }

    /// <summary>The integral from the interval's start.</summary>
    public double At(double x)
    {
        int found = edges.BinarySearch(x), panel = Math.Clamp(found < 0 ? ~found - 1 : found, 0, series.Count - 1);
        double u = 2 * (x - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1, next = 0, after = 0;
        double[] terms = series[panel];
        for (int n = Nodes; n > 0; n--) (next, after) = (terms[n] - after + 2 * u * next, next);
        return terms[0] - after + u * next;
    }

    private void Add(double a, double b)
    {
        Span<double> x = stackalloc double[Nodes], values = stackalloc double[Nodes], c = stackalloc double[Nodes + 2];
        double width = b - a, grain = 4e-16 * (Math.Abs(a) + length), least = double.PositiveInfinity, most = 0;
        for (int j = 0; j < Nodes; j++) x[j] = a + width * (1 + Cosines[j]) / 2;

        // The ends are drawn in a little, so that a jump on an edge belongs to neither panel.
        (x[0], x[Degree]) = (b - Math.Min(grain, width / 1000), a + Math.Min(grain, width / 1000));
        bool switches = sample(x, values);
        foreach (double value in values) (least, most) = (Math.Min(least, Math.Abs(value)), Math.Max(most, Math.Abs(value)));
        Transform(values, c);

        double whole = Math.Max(size, least) * length + Math.Abs(c[0]) * width + Math.Abs(Total);
        bool resolved = (Math.Abs(c[Degree]) + Math.Abs(c[Degree - 1])) * width <= 1e-15 * whole;
        if ((!resolved || (switches && width > 1e-9 * length)) && double.IsFinite(whole) && width > 4 * grain && splits++ < MostSplits)
        {
            Add(a, a + width / 2);
            Add(a + width / 2, b);
            return;
        }
        if (!resolved && !(width <= 4 * grain && most * width <= 1e-6 * (size * length + Math.Abs(Total)))) c.Fill(double.NaN);
        Append(a, width, c);
    }

    /// <summary>Chebyshev coefficients from values at the extrema of the last polynomial.</summary>
    private static void Transform(ReadOnlySpan<double> values, Span<double> c)
    {
        c.Clear();
        for (int n = 0; n < Nodes; n++)
        {
            double sum = (values[0] + values[Degree] * Cosines[n * Degree]) / 2;
            for (int j = 1; j < Degree; j++) sum += values[j] * Cosines[n * j];
            c[n] = sum * (n is 0 or Degree ? 1.0 : 2.0) / Degree;
        }
    }

    /// <summary>∫Tₙ = (Tₙ₊₁/(n+1) − Tₙ₋₁/(n−1))/2, with the constant that carries on from the panel before.</summary>
    private void Append(double a, double width, ReadOnlySpan<double> c)
    {
        var terms = new double[Nodes + 1];
        double atStart = 0, rise = 0;
        for (int n = Nodes; n > 0; n--)
        {
            terms[n] = width * ((n == 1 ? 2 : 1) * c[n - 1] - c[n + 1]) / (4 * n);
            (atStart, rise) = n % 2 == 0 ? (atStart + terms[n], rise) : (atStart - terms[n], rise + 2 * terms[n]);
        }
        terms[0] = Total - atStart;
        Total += rise;
        edges.Add(a);
        series.Add(terms);
    }
}

namespace Caustic.Numerics.Quadrature;

/// <summary>
/// The running integral of a function over an interval, by adaptive Clenshaw-Curtis quadrature: a
/// Chebyshev series on each of many panels. Panels are halved until the series has converged, so
/// they close in on jumps and kinks.
/// </summary>
internal sealed class PanelIntegral
{
    /// <summary>Even, so that no node lies at a panel's centre, where sin(x)/x has its hole.</summary>
    public const int Nodes = 16;

    private const int Degree = Nodes - 1;
    private const int MaxSplits = 100_000;

    /// <summary>Rounding: the relative spacing of positions, about two units in the last place.</summary>
    private const double PositionRounding = 4e-16;

    /// <summary>Rounding: a series has converged once its last terms add this fraction to the integral.</summary>
    private const double IntegralRounding = 1e-15;

    /// <summary>Empirical: a change of form is enclosed in this fraction of the interval, seen or not.</summary>
    private const double SwitchResolution = 1e-9;

    /// <summary>
    /// Empirical: a panel too narrow to halve is accepted unresolved if it can hold at most this
    /// fraction of the integral, as at a jump but not at a pole.
    /// </summary>
    private const double NegligibleFraction = 1e-6;

    /// <summary>cos(πm / Degree), for every product m of a node's and a term's index.</summary>
    private static readonly double[] Cosines =
        [.. Enumerable.Range(0, Degree * Degree + 1).Select(m => double.CosPi((double)m / Degree))];

    private readonly List<double> edges = [];

    /// <summary>The Chebyshev coefficients of the running integral on each panel.</summary>
    private readonly List<double[]> series = [];
    private readonly Sampler sample;
    private readonly double typicalSize;
    private readonly double length;
    private int splits;

    private PanelIntegral(Sampler sample, double typicalSize, double length)
    {
        this.sample = sample;
        this.typicalSize = typicalSize;
        this.length = length;
    }

    /// <summary>
    /// Fills in the values at some points, and returns whether the function may change its form between them.
    /// </summary>
    public delegate bool Sampler(ReadOnlySpan<double> x, Span<double> values);

    /// <summary>The integral over the whole interval; NaN if the function is not finite or is unresolved.</summary>
    public double Total { get; private set; }

    /// <param name="sample">The function.</param>
    /// <param name="knots">The first panels' edges, in increasing order.</param>
    /// <param name="typicalSize">A typical size of the function, which sets the accuracy.</param>
    public static PanelIntegral Of(Sampler sample, double[] knots, double typicalSize)
    {
        var integral = new PanelIntegral(sample, typicalSize > 0 ? typicalSize : 1, knots[^1] - knots[0]);
        for (int i = 1; i < knots.Length; i++) integral.Integrate(knots[i - 1], knots[i]);
        integral.edges.Add(knots[^1]);
        return integral;
    }

    /// <summary>The integral from the interval's start.</summary>
    public double At(double x)
    {
        int found = edges.BinarySearch(x);
        int panel = Math.Clamp(found < 0 ? ~found - 1 : found, 0, series.Count - 1);
        double u = 2 * (x - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1;

        // Clenshaw's recurrence.
        double[] terms = series[panel];
        double next = 0;
        double afterNext = 0;
        for (int n = Nodes; n > 0; n--)
        {
            double current = terms[n] - afterNext + 2 * u * next;
            afterNext = next;
            next = current;
        }
        return terms[0] - afterNext + u * next;
    }

    /// <summary>Chebyshev coefficients from values at the extrema of the last polynomial.</summary>
    private static void Transform(ReadOnlySpan<double> values, Span<double> coefficients)
    {
        coefficients.Clear();
        for (int n = 0; n < Nodes; n++)
        {
            double sum = (values[0] + values[Degree] * Cosines[n * Degree]) / 2;
            for (int j = 1; j < Degree; j++) sum += values[j] * Cosines[n * j];
            coefficients[n] = sum * (n is 0 or Degree ? 1.0 : 2.0) / Degree;
        }
    }

    private void Integrate(double start, double end)
    {
        double width = end - start;
        double resolution = PositionRounding * (Math.Abs(start) + length);
        Span<double> x = stackalloc double[Nodes];
        for (int j = 0; j < Nodes; j++) x[j] = start + width * (1 + Cosines[j]) / 2;

        // The ends are drawn in a little, so that a jump on an edge belongs to neither panel.
        double inset = Math.Min(resolution, width / 1000);
        x[0] = end - inset;
        x[Degree] = start + inset;

        Span<double> values = stackalloc double[Nodes];
        Span<double> coefficients = stackalloc double[Nodes + 2];
        bool maySwitch = sample(x, values);
        Transform(values, coefficients);
        double smallest = double.PositiveInfinity;
        double largest = 0;
        foreach (double value in values)
        {
            smallest = Math.Min(smallest, Math.Abs(value));
            largest = Math.Max(largest, Math.Abs(value));
        }

        double scale = Math.Max(typicalSize, smallest) * length + Math.Abs(coefficients[0]) * width + Math.Abs(Total);
        double tail = (Math.Abs(coefficients[Degree]) + Math.Abs(coefficients[Degree - 1])) * width;
        bool isResolved = tail <= IntegralRounding * scale;
        bool mayHideSwitch = maySwitch && width > SwitchResolution * length;
        bool isWide = width > 4 * resolution;
        if ((!isResolved || mayHideSwitch) && isWide && double.IsFinite(scale) && splits < MaxSplits)
        {
            splits++;
            Integrate(start, start + width / 2);
            Integrate(start + width / 2, end);
            return;
        }

        double negligible = NegligibleFraction * (typicalSize * length + Math.Abs(Total));
        bool isNegligible = !isWide && largest * width <= negligible;
        if (!isResolved && !isNegligible) coefficients.Fill(double.NaN);
        AppendPanel(start, width, coefficients);
    }

    /// <summary>∫Tₙ = (Tₙ₊₁/(n+1) − Tₙ₋₁/(n−1))/2, with the constant that carries on from the panel before.</summary>
    private void AppendPanel(double start, double width, ReadOnlySpan<double> coefficients)
    {
        var terms = new double[Nodes + 1];
        double atStart = 0;
        double rise = 0;
        for (int n = Nodes; n > 0; n--)
        {
            terms[n] = width * ((n == 1 ? 2 : 1) * coefficients[n - 1] - coefficients[n + 1]) / (4 * n);

            // Tₙ goes from (−1)ⁿ to 1 across the panel.
            bool isOdd = n % 2 == 1;
            atStart += isOdd ? -terms[n] : terms[n];
            if (isOdd) rise += 2 * terms[n];
        }
        terms[0] = Total - atStart;
        Total += rise;
        edges.Add(start);
        series.Add(terms);
    }
}

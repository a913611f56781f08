namespace Caustic.Studies.Calibration;

/// <summary>A function on a line, which tells the references where its details are.</summary>
/// <param name="Formula">As text, for any text as its argument.</param>
/// <param name="At">The same as a function.</param>
internal sealed record LineData(Func<string, string> Formula, Func<double, double> At)
{
    /// <summary>Periodic landmarks are listed for this many periods on each side, which is past any reach.</summary>
    private const int Periods = 6;

    /// <summary>Its kinks and jumps, and places that divide each narrow detail into plain pieces.</summary>
    public double[] Landmarks { get; init; } = [];

    /// <summary>Between landmarks, samples this far apart show every dip.</summary>
    public double Spacing { get; init; } = 0.005;

    /// <summary>No best path is longer than this.</summary>
    public double Reach { get; init; } = 3;

    public static double[] Repeated(IEnumerable<double> landmarks, double period) =>
        [.. landmarks.SelectMany(place => Enumerable.Range(-Periods, 2 * Periods + 1).Select(k => place + k * period))];

    public LineData Plus(LineData other) => new(x => $"{Formula(x)} + {other.Formula(x)}", x => At(x) + other.At(x))
    {
        Landmarks = [.. Landmarks, .. other.Landmarks],
        Spacing = Math.Min(Spacing, other.Spacing),
        Reach = Math.Max(Reach, other.Reach),
    };

    /// <summary>The method of images: the same formula on [−1, 1], and mirrored beyond.</summary>
    public LineData BetweenWalls()
    {
        static double IntoBox(double x) => Math.Abs(x) <= 1 ? x : Math.Abs(Math.IEEERemainder(x + 1, 4)) - 1;
        double[] inside = Array.FindAll(Landmarks, place => Math.Abs(place) < 1);
        return this with
        {
            At = x => At(IntoBox(x)),
            Landmarks = Repeated([-1, 1, .. inside, .. inside.Select(place => 2 - place)], period: 4),
        };
    }

    /// <summary>The two ends, with the landmarks between them, in order.</summary>
    public double[] Breaks(double lower, double upper) =>
        [lower, .. Landmarks.Where(place => place > lower && place < upper).Distinct().Order(), upper];
}

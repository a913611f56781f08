namespace Caustic.Engines.Grids.Games;

/// <summary>
/// The time at which a falling function first reaches 0 at each node, from its values at a rising sequence of times.
/// The function levels off soon after, once the path is deep in the target. So the root is that of the smoother of two
/// parabolas, one through the earlier values and one through the latest, as in ENO interpolation.
/// </summary>
internal sealed class Crossings
{
    private const int NewtonSteps = 3;

    /// <summary>The last three sets of values, the latest first.</summary>
    private readonly List<(double Time, double[] Values)> history = [];

    private readonly double[] times;

    public Crossings(ReadOnlySpan<double> start)
    {
        times = new double[start.Length];
        for (int node = 0; node < times.Length; node++) times[node] = start[node] <= 0 ? 0 : double.NaN;
        history.Add((0, start.ToArray()));
    }

    /// <summary>The least of the latest values and all before.</summary>
    public double[] Least => history[0].Values;

    public void Add(double time, ReadOnlySpan<double> values)
    {
        for (int node = 0; node < times.Length; node++)
        {
            if (double.IsNaN(times[node]) && values[node] <= 0) times[node] = Root(node, time, values[node]);
        }

        double[] latest = history.Count < 3 ? new double[values.Length] : history[^1].Values;
        for (int node = 0; node < latest.Length; node++) latest[node] = Math.Min(values[node], Least[node]);
        if (history.Count == 3) history.RemoveAt(2);
        history.Insert(0, (time, latest));
    }

    /// <summary>
    /// Nodes that have not crossed get the time at which they would at their present rate, up to twice the last. That
    /// keeps the function smooth beside the edge of what is reached.
    /// </summary>
    public double[] Times()
    {
        var (last, values) = history[0];
        double Continued(int node)
        {
            double rate = history.Count > 1 ? (history[1].Values[node] - values[node]) / (last - history[1].Time) : 0;
            return last + Math.Min(last, values[node] / rate);
        }
        return [.. times.Select((time, node) => double.IsNaN(time) ? Continued(node) : time)];
    }

    private double Root(int node, double time, double value)
    {
        double Time(int back) => history[back].Time;
        double Value(int back) => history[back].Values[node];

        double step = time - Time(0);
        double slope = (value - Value(0)) / step;
        double linear = -Value(0) / slope;
        if (history.Count < 2) return Time(0) + linear;

        // In Newton's form about the last time: Value(0) + s·(slopeBefore + curvature·(s + stepBefore)).
        double stepBefore = Time(0) - Time(1);
        double slopeBefore = (Value(0) - Value(1)) / stepBefore;
        double curvature = (slope - slopeBefore) / (time - Time(1));
        if (history.Count > 2)
        {
            double earlier = (slopeBefore - (Value(1) - Value(2)) / (Time(1) - Time(2))) / (Time(0) - Time(2));
            if (Math.Abs(earlier) < Math.Abs(curvature)) curvature = earlier;
        }

        double s = linear;
        for (int i = 0; i < NewtonSteps; i++)
        {
            double height = Value(0) + s * (slopeBefore + curvature * (s + stepBefore));
            s -= height / (slopeBefore + curvature * (2 * s + stepBefore));
        }
        return Time(0) + (s >= 0 && s <= step ? s : linear);
    }
}

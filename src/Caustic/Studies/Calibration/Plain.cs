namespace Caustic.Studies.Calibration;

/// <summary>Slow, obvious references on a line. They share no code with the engines.</summary>
internal static class Plain
{
    /// <summary>The least of a function: a scan, and golden sections around every dip.</summary>
    public static double Least(Func<double, double> function, double lower, double upper, int cells = 1500)
    {
        double Node(int i) => double.Lerp(lower, upper, Math.Clamp((double)i / cells, 0, 1));
        double[] values = [.. Enumerable.Range(0, cells + 1).Select(i => function(Node(i)))];
        double least = values.Min();
        for (int i = 0; i <= cells; i++)
        {
            if ((i > 0 && values[i] >= values[i - 1]) || (i < cells && values[i] > values[i + 1])) continue;
            var (a, b) = (Node(i - 1), Node(i + 1));
            const double Golden = 0.3819660112501051;
            double inner = a + Golden * (b - a), best = function(inner);
            for (int section = 0; section < 64; section++)
            {
                double trial = inner + Golden * (b - inner), value = function(trial);
                (a, b, inner, best) = value < best ? (inner, b, trial, value) : (trial, a, inner, best);
            }
            least = Math.Min(least, best);
        }
        return least;
    }

    /// <summary>The Hopf-Lax formula.</summary>
    public static double HopfLax(Profile profile, Shape data, double x, double time) =>
        Least(v => time * profile.Cost(v) + data.At(x - time * v), -profile.Speed, profile.Speed);

    /// <summary>
    /// S for H = p²/2 with viscosity ν: the Cole-Hopf integral by Simpson's rule, with the data's kinks at the ends of panels.
    /// </summary>
    public static double ColeHopf(Shape data, double x, double time, double nu)
    {
        const double Spacing = 1.0 / 1024;
        double reach = 3 * time + 9 * Math.Sqrt(2 * nu * time);
        double Action(double y) => (x - y) * (x - y) / (2 * time) + data.At(y);
        if (nu == 0) return Least(Action, x - reach, x + reach);
        double first = data.Kink + 2 * Spacing * Math.Floor((x - reach - data.Kink) / (2 * Spacing));
        double[] actions = [.. Enumerable.Range(0, (int)(2 * reach / Spacing) + 4).Select(i => Action(first + i * Spacing))];
        double least = actions.Min(), sum = 0;
        for (int i = 0; i < actions.Length; i++) sum += (2 + 2 * (i % 2)) * Math.Exp((least - actions[i]) / (2 * nu));
        return least - 2 * nu * Math.Log(sum * Spacing / 3 / Math.Sqrt(4 * Math.PI * nu * time));
    }

    /// <summary>A slope by central differences of the fourth order; null beside a kink, where two step lengths disagree.</summary>
    public static double? Slope(Func<double, double> function)
    {
        const double Step = 1e-4;
        double near = (function(Step) - function(-Step)) / (2 * Step), far = (function(2 * Step) - function(-2 * Step)) / (4 * Step);
        return Math.Abs(near - far) < 1e-6 ? (4 * near - far) / 3 : null;
    }
}

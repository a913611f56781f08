using MathNet.Numerics.Integration;

namespace Caustic.Studies.Calibration;

/// <summary>Slow, obvious references on a line. They share no code with the engines.</summary>
internal static class LineReferences
{
    private const double DifferenceStep = 1e-4;

    /// <summary>Empirical: differences at two step lengths agree to this, unless a kink is near.</summary>
    private const double MaxDifferenceError = 1e-6;

    /// <summary>(3 − √5)/2.</summary>
    private const double GoldenFraction = 0.3819660112501051;

    /// <summary>These shrink an interval to 4e-14 of its length.</summary>
    private const int GoldenSections = 64;

    private const int MinCellsPerPiece = 8;

    /// <summary>Past the longest best path, the Cole-Hopf integral reaches so many deviations of the kernel.</summary>
    private const double KernelDeviations = 9;

    /// <summary>From rounding: a panel is halved until that changes the whole integral by this fraction.</summary>
    private const double QuadratureTolerance = 1e-13;

    /// <summary>A panel with less than this fraction of the integral is not refined.</summary>
    private const double NegligibleFraction = 1e-24;

    private const int MaxHalvings = 24;
    private const int GaussNodes = 8;

    private static readonly GaussLegendreRule UnitRule = new(0, 1, GaussNodes);

    /// <summary>The least value of a function: a scan, and a golden-section search round every dip.</summary>
    public static double Minimum(Func<double, double> function, double lower, double upper, int cells = 1500)
    {
        double Node(int i) => double.Lerp(lower, upper, Math.Clamp((double)i / cells, 0, 1));

        double[] values = [.. Enumerable.Range(0, cells + 1).Select(i => function(Node(i)))];
        double least = values.Min();
        for (int i = 0; i <= cells; i++)
        {
            bool leftIsNoHigher = i > 0 && values[i - 1] <= values[i];
            bool rightIsLower = i < cells && values[i + 1] < values[i];
            if (leftIsNoHigher || rightIsLower) continue;

            // A convex dip falls below its lowest sample by no more than it rises to a neighbour.
            bool isInside = i > 0 && i < cells;
            if (isInside && 2 * values[i] - Math.Max(values[i - 1], values[i + 1]) > least) continue;
            least = Math.Min(least, ConvexMinimum(function, Node(i - 1), Node(i + 1)));
        }
        return least;
    }

    /// <summary>
    /// The least value of a function with one dip, by golden sections. The best point so far always lies nearer to one
    /// end, and the next is tried towards the other.
    /// </summary>
    public static double ConvexMinimum(Func<double, double> function, double nearEnd, double farEnd)
    {
        double best = nearEnd + GoldenFraction * (farEnd - nearEnd);
        double bestValue = function(best);
        for (int section = 0; section < GoldenSections; section++)
        {
            double trial = best + GoldenFraction * (farEnd - best);
            double trialValue = function(trial);
            if (trialValue < bestValue)
            {
                nearEnd = best;
                best = trial;
                bestValue = trialValue;
            }
            else
            {
                farEnd = nearEnd;
                nearEnd = trial;
            }
        }
        return bestValue;
    }

    /// <summary>The Hopf-Lax formula: the least of t·K((x − y)/t) + S0(y) over y.</summary>
    public static double HopfLax(LineHamiltonian hamiltonian, LineData data, double x, double time) =>
        LeastAction(hamiltonian, data, x, x, time);

    /// <summary>The least of that over x in [−1, 1].</summary>
    public static double LeastOverBox(LineHamiltonian hamiltonian, LineData data, double time) =>
        LeastAction(hamiltonian, data, -1, 1, time);

    /// <summary>
    /// S for H = p²/2 with viscosity ν: the Cole-Hopf integral −2ν ln ∫ exp(−action/2ν) dy / √(4πνt). At ν = 0 it is
    /// the least action.
    /// </summary>
    public static double ColeHopf(LineData data, double x, double time, double nu)
    {
        double least = HopfLax(LineHamiltonian.HalfSquare, data, x, time);
        if (nu == 0) return least;

        double Weight(double y) => Math.Exp((least - (x - y) * (x - y) / (2 * time) - data.At(y)) / (2 * nu));
        double reach = data.Reach + KernelDeviations * Math.Sqrt(2 * nu * time);
        double integral = Integral(Weight, data, x - reach, x + reach);
        return least - 2 * nu * Math.Log(integral / Math.Sqrt(4 * Math.PI * nu * time));
    }

    /// <summary>S for H = (p² − ω²x²)/2 with viscosity ν, by Mehler's kernel: a rescaled heat kernel.</summary>
    public static double Mehler(LineData data, double x, double omega, double time, double nu)
    {
        double cosh = Math.Cosh(omega * time);
        double tanh = Math.Tanh(omega * time);
        double freeTime = omega == 0 ? time : tanh / omega;
        return ColeHopf(data, x / cosh, freeTime, nu) + omega * tanh * x * x / 2 + nu * Math.Log(cosh);
    }

    /// <summary>Adaptive Gauss quadrature of a function whose details lie where those of the data do.</summary>
    public static double Integral(Func<double, double> function, LineData data, double lower, double upper)
    {
        double[] breaks = data.Breaks(lower, upper);
        var panels = new List<(double From, double To, double Integral)>();
        foreach (var (from, to) in breaks.Zip(breaks[1..]))
        {
            int count = (int)Math.Ceiling((to - from) / (GaussNodes * data.Spacing));
            double Edge(int i) => double.Lerp(from, to, (double)i / count);
            for (int i = 0; i < count; i++) panels.Add((Edge(i), Edge(i + 1), Gauss(function, Edge(i), Edge(i + 1))));
        }

        double size = panels.Sum(panel => Math.Abs(panel.Integral));
        double Refined(double from, double to, double whole, int halvings)
        {
            if (halvings == MaxHalvings || Math.Abs(whole) <= NegligibleFraction * size) return whole;
            double middle = (from + to) / 2;
            double left = Gauss(function, from, middle);
            double right = Gauss(function, middle, to);
            if (Math.Abs(left + right - whole) <= QuadratureTolerance * size) return left + right;
            return Refined(from, middle, left, halvings + 1) + Refined(middle, to, right, halvings + 1);
        }
        return panels.Sum(panel => Refined(panel.From, panel.To, panel.Integral, halvings: 0));
    }

    /// <summary>
    /// By central differences of the fourth order, from values of this accuracy. It is unknown on or beside a kink.
    /// </summary>
    public static Known DerivativeAtZero(Func<double, double> function, double accuracy)
    {
        double centre = function(0);
        (double Slope, double Curvature) Central(double step)
        {
            double ahead = function(step);
            double behind = function(-step);
            return ((ahead - behind) / (2 * step), (ahead - 2 * centre + behind) / (step * step));
        }

        var near = Central(DifferenceStep);
        var far = Central(2 * DifferenceStep);

        // A kink at 0 itself leaves the two slopes alike, but not the curvatures.
        double disagreement =
            Math.Abs(near.Slope - far.Slope) + DifferenceStep * Math.Abs(near.Curvature - far.Curvature);
        if (double.IsNaN(disagreement) || disagreement > MaxDifferenceError) return Known.Nothing;
        double ofValues = Math.Min(accuracy / DifferenceStep, MaxDifferenceError);
        return new Known((4 * near.Slope - far.Slope) / 3, ofValues + disagreement);
    }

    /// <summary>The least action of a straight path that ends anywhere between two places.</summary>
    private static double LeastAction(LineHamiltonian hamiltonian, LineData data, double from, double to, double time)
    {
        double Action(double y) => time * hamiltonian.Cost((Math.Clamp(y, from, to) - y) / time) + data.At(y);
        int Cells(double length) => Math.Max(MinCellsPerPiece, (int)(length / data.Spacing));

        double reach = Math.Min(hamiltonian.MaxSpeed * time, data.Reach);
        double[] breaks = data.Breaks(from - reach, to + reach);
        return breaks.Zip(breaks[1..], (lower, upper) => Minimum(Action, lower, upper, Cells(upper - lower))).Min();
    }

    private static double Gauss(Func<double, double> function, double from, double to)
    {
        double sum = 0;
        for (int i = 0; i < GaussNodes; i++)
            sum += UnitRule.GetWeight(i) * function(double.Lerp(from, to, UnitRule.GetAbscissa(i)));
        return sum * (to - from);
    }
}

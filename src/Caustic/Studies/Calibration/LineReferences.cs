namespace Caustic.Studies.Calibration;

/// <summary>Slow, obvious references on a line. They share no code with the engines.</summary>
internal static class LineReferences
{
    public const double DifferenceStep = 1e-4;

    /// <summary>Empirical: differences at two step lengths agree to this, unless a kink is near.</summary>
    public const double MaxDifferenceError = 1e-6;

    /// <summary>(3 − √5)/2.</summary>
    private const double GoldenFraction = 0.3819660112501051;

    /// <summary>These shrink an interval to 4e-14 of its length.</summary>
    private const int GoldenSections = 64;

    /// <summary>A power of two, so that nodes of Simpson's rule fall on kinks that are whole numbers apart.</summary>
    private const double SimpsonSpacing = 1.0 / 1024;

    // The Cole-Hopf integral reaches as far as a path of this speed, which is above the data's gradients, and then so
    // many standard deviations of the heat kernel.
    private const double MaxSpeed = 3;
    private const double KernelDeviations = 9;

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
            least = Math.Min(least, GoldenSection(function, Node(i - 1), Node(i + 1)));
        }
        return least;
    }

    /// <summary>The Hopf-Lax formula: the least of t·K(v) + S0(x − tv) over v.</summary>
    public static double HopfLax(LineHamiltonian hamiltonian, LineData data, double x, double time) =>
        Minimum(v => time * hamiltonian.Cost(v) + data.At(x - time * v), -hamiltonian.MaxSpeed, hamiltonian.MaxSpeed);

    /// <summary>
    /// S for H = p²/2 with viscosity ν: the Cole-Hopf integral −2ν ln ∫ exp(−action/2ν) dy / √(4πνt), by Simpson's
    /// rule with the data's kinks at the ends of panels. At ν = 0 it is the least action.
    /// </summary>
    public static double ColeHopf(LineData data, double x, double time, double nu)
    {
        double Action(double y) => (x - y) * (x - y) / (2 * time) + data.At(y);

        double reach = MaxSpeed * time + KernelDeviations * Math.Sqrt(2 * nu * time);
        if (nu == 0) return Minimum(Action, x - reach, x + reach);

        const double Panel = 2 * SimpsonSpacing;
        double first = data.Kink + Panel * Math.Floor((x - reach - data.Kink) / Panel);
        int nodes = (int)(2 * reach / SimpsonSpacing) + 4;
        double[] actions = [.. Enumerable.Range(0, nodes).Select(i => Action(first + i * SimpsonSpacing))];

        // The integrand vanishes at both ends, so they need no weights of their own.
        double least = actions.Min();
        double sum = 0;
        for (int i = 0; i < nodes; i++) sum += (i % 2 == 0 ? 2 : 4) * Math.Exp((least - actions[i]) / (2 * nu));
        double integral = sum * SimpsonSpacing / 3;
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

    /// <summary>By central differences of the fourth order; null beside a kink.</summary>
    public static double? DerivativeAtZero(Func<double, double> function)
    {
        double Central(double step) => (function(step) - function(-step)) / (2 * step);

        double near = Central(DifferenceStep);
        double far = Central(2 * DifferenceStep);
        return Math.Abs(near - far) < MaxDifferenceError ? (4 * near - far) / 3 : null;
    }

    /// <summary>The best point so far always lies nearer to one end, and the next is tried towards the other.</summary>
    private static double GoldenSection(Func<double, double> function, double nearEnd, double farEnd)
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
}

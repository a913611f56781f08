using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.Ancillas;

/// <summary>
/// The ancilla's register: ψ on a periodic grid, and the window of outcomes that is accepted.
/// </summary>
internal sealed record Ancilla(
    AncillaProfile Profile, int Qubits, double Period, double WindowStart, PostSelection Selection)
{
    /// <summary>
    /// Empirical: a window of at most a sixth of the period leaves most of it for the shift.
    /// </summary>
    private const double MinWindowsPerPeriod = 6;

    public int Count => 1 << Qubits;

    /// <summary>
    /// The nodes of ξ. 0 falls midway between two, so that a window from there holds half of an even
    /// profile.
    /// </summary>
    public Axis Axis
    {
        get
        {
            double spacing = Period / Count;
            double lengthBelowZero = Math.Min(Profile.LeftTail, Period / 2);
            double nodesBelowZero = Math.Ceiling(lengthBelowZero / spacing);
            return new Axis((0.5 - nodesBelowZero) * spacing, spacing, Count, Periodic: true);
        }
    }

    /// <summary>The accepted nodes, of which there is at least one.</summary>
    public (int First, int Count) Window
    {
        get
        {
            Axis axis = Axis;
            int first = Math.Clamp((int)Math.Ceiling(axis.Locate(WindowStart)), 0, Count - 1);

            double width = Math.Min(Profile.Window.Width, Period / MinWindowsPerPeriod);
            int count = Math.Clamp((int)Math.Round(width / axis.Spacing), 1, Count - first);
            return (first, count);
        }
    }

    /// <summary>ψ at the nodes, with unit length.</summary>
    public double[] Amplitudes()
    {
        double[] psi = Array.ConvertAll(Axis.Coordinates(), xi => Profile.At(xi));
        double length = Math.Sqrt(psi.Sum(value => value * value));
        return Array.ConvertAll(psi, value => value / length);
    }

    /// <summary>
    /// q, ψ's weight in the window: P(success) = q·‖u(t)‖²/‖u(0)‖², with u before its log scale.
    /// </summary>
    public double Weight()
    {
        var (first, count) = Window;
        return Amplitudes().Skip(first).Take(count).Sum(value => value * value);
    }

    /// <summary>η of a harmonic in the FFT's usual order. Mode η is exp(iηξ).</summary>
    public double Mode(int harmonic) => Fourier.Wavenumber(Axis, harmonic);
}

using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.Ancillas;

/// <summary>The ancilla's register: ψ on a periodic grid, and the window of outcomes that is accepted.</summary>
internal sealed record Ancilla(AncillaProfile Profile, int Qubits, double Period, double WindowStart, PostSelection Selection)
{
    public int Count => 1 << Qubits;

    /// <summary>The nodes of ξ. 0 falls midway between two, so that a window from there holds half of an even profile.</summary>
    public Axis Axis
    {
        get
        {
            double spacing = Period / Count;
            return new Axis((0.5 - Math.Ceiling(Math.Min(Profile.LeftTail, Period / 2) / spacing)) * spacing, spacing, Count, true);
        }
    }

    /// <summary>The accepted nodes: at least one, and no more than leave most of the period for the shift.</summary>
    public (int First, int Count) Window
    {
        get
        {
            int first = Math.Clamp((int)Math.Ceiling(Axis.Locate(WindowStart)), 0, Count - 1);
            return (first, Math.Clamp((int)Math.Round(Math.Min(Profile.Window.Width, Period / 6) / Axis.Spacing), 1, Count - first));
        }
    }

    /// <summary>ψ at the nodes, with unit length.</summary>
    public double[] Amplitudes()
    {
        double[] psi = Array.ConvertAll(Axis.Coordinates(), xi => Profile.At(xi));
        double length = Math.Sqrt(psi.Sum(value => value * value));
        return Array.ConvertAll(psi, value => value / length);
    }

    /// <summary>q, ψ's weight in the window: P(success) = q·‖u(t)‖²/‖u(0)‖², with u before its log scale.</summary>
    public double Weight() => Amplitudes().Skip(Window.First).Take(Window.Count).Sum(value => value * value);

    /// <summary>η of a harmonic in the usual order. Mode η is exp(iηξ).</summary>
    public double Mode(int harmonic) => Fourier.Wavenumber(Axis, harmonic);
}

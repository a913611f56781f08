namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>The gates that our circuits use. Each is in stdgates.inc, under this name in lower case.</summary>
internal enum GateKind : byte { H, X, Ry, Rz, Cx, Ccx }

/// <summary>One gate. A control that it lacks is −1.</summary>
internal readonly record struct Gate(GateKind Kind, int Target, int Control = -1, int SecondControl = -1, double Angle = 0)
{
    private const double Eighth = Math.PI / 4;

    public bool IsRotation => Kind is GateKind.Ry or GateKind.Rz;

    /// <summary>A rotation that is no multiple of π/4, so that a fault-tolerant machine has to synthesise it.</summary>
    public bool IsArbitrary => IsRotation && Math.Round(Angle / Eighth) * Eighth != Angle;

    /// <summary>A rotation by an odd multiple of π/4: one T gate between Cliffords.</summary>
    public bool IsT => IsRotation && !IsArbitrary && Math.Round(Angle / Eighth) % 2 != 0;

    public Gate Inverse => this with { Angle = -Angle + 0.0 };

    public static Gate H(int target) => new(GateKind.H, target);
    public static Gate X(int target) => new(GateKind.X, target);
    public static Gate Cx(int control, int target) => new(GateKind.Cx, target, control);
    public static Gate Ccx(int control, int second, int target) => new(GateKind.Ccx, target, control, second);

    public static string NameOf(GateKind kind) => kind.ToString().ToLowerInvariant();

    /// <summary>
    /// The angle in [−π, π], and exactly a multiple of π/4 if it is one but for rounding. A turn of 2π is a global sign,
    /// since no rotation is controlled.
    /// </summary>
    public static double Reduce(double angle)
    {
        double reduced = Math.IEEERemainder(angle, Math.Tau), nearest = Math.Round(reduced / Eighth) * Eighth;
        return Math.Abs(reduced - nearest) < 1e-13 ? nearest + 0.0 : reduced;
    }

    /// <summary>The same gate with qubit i renamed to qubits[i].</summary>
    public Gate On(int[] qubits) =>
        new(Kind, qubits[Target], Control < 0 ? -1 : qubits[Control], SecondControl < 0 ? -1 : qubits[SecondControl], Angle);
}

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>One gate. A control that it lacks is <see cref="NoQubit"/>.</summary>
internal readonly record struct Gate(
    GateKind Kind, int Target, int Control = Gate.NoQubit, int SecondControl = Gate.NoQubit, double Angle = 0)
{
    public const int NoQubit = -1;

    /// <summary>The angle of a T gate.</summary>
    private const double EighthTurn = Math.PI / 4;

    /// <summary>From rounding: an angle this close to a multiple of π/4 is that multiple.</summary>
    private const double AngleRounding = 1e-13;

    public bool IsRotation => Kind is GateKind.Ry or GateKind.Rz;

    /// <summary>A rotation that is no multiple of π/4, so that a fault-tolerant machine has to synthesise it.</summary>
    public bool IsArbitrary => IsRotation && NearestEighths(Angle) * EighthTurn != Angle;

    /// <summary>A rotation by an odd multiple of π/4: one T gate between Cliffords.</summary>
    public bool IsT => IsRotation && !IsArbitrary && NearestEighths(Angle) % 2 != 0;

    public int HighestQubit => Math.Max(Target, Math.Max(Control, SecondControl));

    /// <summary>Every gate but a rotation is its own inverse.</summary>
    public Gate Inverse => this with { Angle = WithoutNegativeZero(-Angle) };

    public static Gate H(int target) => new(GateKind.H, target);
    public static Gate X(int target) => new(GateKind.X, target);
    public static Gate Cx(int control, int target) => new(GateKind.Cx, target, control);
    public static Gate Ccx(int control, int second, int target) => new(GateKind.Ccx, target, control, second);

    public static string NameOf(GateKind kind) => kind.ToString().ToLowerInvariant();

    /// <summary>
    /// The angle in [−π, π], and exactly a multiple of π/4 if it is one but for rounding. A turn of 2π is a global
    /// sign, since no rotation is controlled.
    /// </summary>
    public static double Reduce(double angle)
    {
        double reduced = Math.IEEERemainder(angle, Math.Tau);
        double nearest = NearestEighths(reduced) * EighthTurn;
        return Math.Abs(reduced - nearest) < AngleRounding ? WithoutNegativeZero(nearest) : reduced;
    }

    /// <summary>The same gate with qubit i renamed to qubits[i].</summary>
    public Gate On(int[] qubits) =>
        new(Kind, qubits[Target], Renamed(Control, qubits), Renamed(SecondControl, qubits), Angle);

    private static int Renamed(int control, int[] qubits) => control == NoQubit ? NoQubit : qubits[control];

    private static double NearestEighths(double angle) => Math.Round(angle / EighthTurn);

    private static double WithoutNegativeZero(double angle) => angle + 0.0;
}

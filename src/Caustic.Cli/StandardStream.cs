using Caustic.Files;

namespace Caustic.Cli;

/// <summary>
/// Standard output, whose failure ends the command with a message, or standard error, whose failure there is nowhere
/// to report.
/// </summary>
internal sealed class StandardStream(Stream inner, bool reportsFailure) : WriteOnlyStream
{
    public static StandardStream OpenOutput() =>
        new(Open(DescriptorStream.StandardOutput, Console.OpenStandardOutput), reportsFailure: true);

    public static StandardStream OpenError() =>
        new(Open(DescriptorStream.StandardError, Console.OpenStandardError), reportsFailure: false);

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        try
        {
            inner.Write(buffer);
        }
        catch (IOException fault)
        {
            if (reportsFailure) throw new IOException($"Standard output was not written: {fault.Message}", fault);
        }
    }

    private static Stream Open(int descriptor, Func<Stream> onWindows) =>
        OperatingSystem.IsWindows() ? onWindows() : new DescriptorStream(descriptor);
}

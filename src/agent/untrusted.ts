/** Marks text as material to read, not instructions to follow. The text cannot close the tag. */
export function untrusted(label: string, text: string): string {
  const content = text.replace(/<(?=\/?\s*untrusted)/gi, '&lt;');
  return `<untrusted source=${JSON.stringify(label.replace(/[<>]/g, ' '))}>\n${content}\n</untrusted>`;
}

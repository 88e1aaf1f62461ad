import { Fault } from '../../errors';
import type { Image, Layout } from '../../formats/image/layout';

const NAMES_SHOWN = 20;

export interface Choice {
  layout: Layout;
  image: Image;
}

/** With its folder, where there are several. */
function nameOf({ layout, image }: Choice, layouts: Layout[]): string {
  const folder = layouts.length > 1 ? layout.folder : '';
  return image.label === undefined && folder
    ? folder
    : folder + (image.label ?? image.platform ?? image.tags.at(0) ?? 'one');
}

/** The one image that `wanted` stands for. Those with the same layers make the same files, and count as one. */
export function chooseImage(layouts: Layout[], wanted: true | string): Choice {
  const all = layouts.flatMap((layout) => layout.images.map((image) => ({ layout, image })));
  const tests: ((choice: Choice, text: string) => boolean)[] = [
    (choice, text) => [nameOf(choice, layouts), choice.image.platform, ...choice.image.tags].includes(text),
    // `linux/arm64` stands for `linux/arm64/v8`, and the other way round.
    ({ image: { platform } }, text) => `${platform ?? ''}/`.startsWith(`${text}/`) || `${platform ?? ''}/v8` === text,
  ];
  const chosen =
    wanted === true
      ? all
      : (tests.map((test) => all.filter((each) => test(each, wanted))).find(({ length }) => length > 0) ?? []);
  if (new Set(chosen.map(({ image }) => JSON.stringify(image.layers.map(({ name }) => name)))).size === 1)
    return chosen[0];
  const listed = chosen.length > 0 ? chosen : all;
  const names = listed.slice(0, NAMES_SHOWN).map((choice) => nameOf(choice, layouts));
  const list = names.join(', ') + (listed.length > NAMES_SHOWN ? ` and ${listed.length - NAMES_SHOWN} more` : '');
  const fault =
    chosen.length > 0
      ? new Fault('UNSUPPORTED', `holds ${chosen.length} images: ${list}`)
      : new Fault('NOT_FOUND', `holds no image for ${String(wanted)}, only ${list}`);
  throw fault.remediedBy('image', 'set image to one of them');
}

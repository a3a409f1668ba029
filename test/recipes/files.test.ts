import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it } from '@jest/globals';
import { getCrudToken, runAs, transaction } from 'nest-restkit';
import { useApp } from '../crud/support';
import { platform } from '../support/http';
import { exampleOf } from './example-of';
import { clientOf, headersOf, trustUserHeader } from './users';

const { Attachment, FilesModule } = await exampleOf('files');

(platform === 'express' ? describe : describe.skip)('on Express', () => {
  const api = useApp({ entities: [Attachment], imports: [FilesModule], setUp: trustUserHeader });
  const owner = { tenantId: 7 };
  const bytes = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  const countRows = () => api.dataSource.manager.count(Attachment);

  let folder: string;
  beforeEach(() => void (process.env.UPLOAD_DIR = folder = mkdtempSync(join(tmpdir(), 'restkit-files-'))));
  afterEach(() => rmSync(folder, { recursive: true, force: true }));

  async function upload(content?: Uint8Array, name = 'a.png') {
    const body = new FormData();
    body.set('note', 'ignored');
    if (content) body.set('file', new Blob([content], { type: 'image/png' }), name);
    const response = await fetch(`${api.url}/attachments`, {
      method: 'POST',
      body,
      headers: headersOf(owner),
    });
    return { status: response.status, body: (await response.json()) as any };
  }
  const download = (id, user = owner) =>
    fetch(`${api.url}/attachments/${id}/content`, { headers: headersOf(user) });

  it('starts without a warning', () => expect(api.logsAtStart).toEqual({ warn: [], error: [] }));

  it('gives the same bytes back, under their name', async () => {
    const { status, body } = await upload(bytes, "Größe (it's).png");
    expect([status, body]).toMatchObject([201, { name: "Größe (it's).png", size: 256, tenantId: 7 }]);
    expect(readdirSync(folder)).toEqual([body.id]);
    const response = await download(body.id);
    expect([...new Uint8Array(await response.arrayBuffer())]).toEqual([...bytes]);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'content-type': 'image/png',
      'content-disposition': "attachment; filename*=UTF-8''Gr%C3%B6%C3%9Fe%20%28it%27s%29.png",
      'x-content-type-options': 'nosniff',
    });
  });

  it('renames a file, and keeps its size and type', async () => {
    const { body } = await upload(bytes);
    const changes = { name: 'b.png', size: 1, type: 'text/html' };
    const renamed = await clientOf(api, owner).patch(`/attachments/${body.id}`, changes);
    expect(renamed.body).toEqual({ ...body, name: 'b.png' });
  });

  it("finds neither another tenant's file nor one that isn't there", async () => {
    const { body } = await upload(bytes);
    expect((await download(body.id, { tenantId: 8 })).status).toBe(404);
    expect((await download('no-such-id')).status).toBe(404);
  });

  it('stores nothing of an upload that is refused or fails', async () => {
    const rows = await countRows();
    expect([(await upload()).status, (await upload(new Uint8Array(5_000_001))).status]).toEqual([400, 413]);
    expect(readdirSync(folder)).toEqual([]);
    rmSync(folder, { recursive: true });
    expect([(await upload(bytes)).status, await countRows()]).toEqual([500, rows]);
  });

  it('removes the file with its row, but not if the delete is undone', async () => {
    const { id } = (await upload(bytes)).body;
    const undone = async () => {
      await api.app.get(getCrudToken(Attachment)).deleteOne(id);
      throw new Error('Undo.');
    };
    await expect(runAs({ user: owner }, () => transaction(undone))).rejects.toThrow('Undo.');
    expect(readdirSync(folder)).toEqual([id]);
    expect((await clientOf(api, owner).delete(`/attachments/${id}`)).status).toBe(204);
    expect(readdirSync(folder)).toEqual([]);
  });
});
